/* How libearshot reports failure. */
#ifndef EARSHOT_ERROR_H
#define EARSHOT_ERROR_H

/* What kind of failure it was. The numbers never change, and later releases may add more. */
typedef enum {
    ES_ERROR_NONE = 0,         /* of a zeroed es_error that no call has failed with */
    ES_ERROR_INPUT = 1,        /* an argument, a setting or what a file holds cannot be used */
    ES_ERROR_NOT_FOUND = 2,    /* a file or a folder */
    ES_ERROR_NEWER_FORMAT = 3, /* a later release wrote the file */
    ES_ERROR_DISK_FULL = 4,    /* or a quota or a limit on file size is reached */
    ES_ERROR_SYSTEM =
        5,             /* a file cannot be read or written for another reason, such as permission */
    ES_ERROR_BUSY = 6, /* another program is writing the session */
    ES_ERROR_INTERRUPTED = 7, /* the `interrupted` callback said so */
    ES_ERROR_OPERATOR = 8,    /* nobody answered, or the command that stands in for them failed */
    ES_ERROR_SOUND_CARD = 9,
    ES_ERROR_TABLE = 10, /* its port, its controller or its movement; also the emergency stop */
    ES_ERROR_TAKE = 11   /* a take kept failing its checks */
} es_code;

/* A function that can fail takes one of these last, returns false or NULL on failure, and leaves a
 * message for the user here: the file, the place, the cause and what to do. The library never
 * prints. Inputs are bounded, so it treats a failed allocation as fatal. */
typedef struct {
    char message[1024];
    es_code code;
} es_error;

/* The code of the last failure that was left in `error`. */
es_code es_error_code(const es_error *error);

#endif
