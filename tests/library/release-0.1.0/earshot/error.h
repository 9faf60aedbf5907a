/* How libearshot reports failure. */
#ifndef EARSHOT_ERROR_H
#define EARSHOT_ERROR_H

/* A function that can fail takes one of these last, returns false or NULL on failure, and leaves a
 * message for the user here: the file, the place, the cause and what to do. The library never
 * prints. Inputs are bounded, so it treats a failed allocation as fatal. */
typedef struct {
    char message[1024];
} es_error;

#endif
