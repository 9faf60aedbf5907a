/* A folder of one's own to work in, and commands to run there. */
#ifndef TESTS_SCRATCH_H
#define TESTS_SCRATCH_H

#include "core/json.h"

/* Move into a new temporary folder that is removed at exit. The built programs are put on PATH, and
 * $SOURCE is the top of the source tree. */
void scratch_enter(void);

/* A path in the source tree; valid until the next call. */
const char *source_path(const char *name);

typedef struct {
    int status;
    const char *out; /* both are valid until the next command */
    const char *err;
} outcome;

/* Run a shell command, for five minutes at most. */
outcome shell(const char *format, ...) ES_PRINTF(1, 2);

__attribute__((noreturn)) void give_up(const es_error *error);

/* End the program if a step that a test or a score depends on has failed. */
static inline void require(bool done, const es_error *error)
{
    if (!done)
        give_up(error);
}

void write_text(const char *path, const char *format, ...) ES_PRINTF(2, 3);

#endif
