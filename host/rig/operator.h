/* Calls to an operator whose callbacks may be missing. */
#ifndef ES_RIG_OPERATOR_H
#define ES_RIG_OPERATOR_H

#include "core/base.h"
#include "earshot/operator.h"

struct es_callbacks {
    void *user;
    void (*note)(void *user, const char *text);
    void (*progress)(void *user, const es_progress *progress);
    bool (*ask)(void *user, const char *text, double countdown_s);
    bool (*interrupted)(void *user);
    void (*angle)(void *user, double table_deg);
    bool (*paused)(void *user);
    bool (*retake)(void *user, double *azimuth_deg);
};

void es_note(const es_callbacks *person, const char *format, ...) ES_PRINTF(2, 3);

/* Fails with "stopped" once the operator has interrupted. */
bool es_keep_going(const es_callbacks *person, es_error *error);

bool es_ask(const es_callbacks *person, const char *text, double countdown_s, es_error *error);

/* Run a command line with one more argument and wait for it. The line is split into words as a
 * shell would, but no shell sees it or the argument. An interruption terminates the command and its
 * children. Its output goes to stderr. */
bool es_run_command(const char *command, const char *argument, const es_callbacks *person,
                    es_error *error);

/* Have something done: by `command`, which is given its `name`, or if that is empty by the person.
 */
bool es_request_of(const char *command, const char *name, const char *text,
                   const es_callbacks *person, es_error *error);
/* The same for a turn by hand. If the command will not do that, as one that was written for a table
 * with a motor may not, the person is asked. */
bool es_request_turn(const char *command, double azimuth_deg, const char *text,
                     const es_callbacks *person, es_error *error);

/* Nobody, if `callbacks` is NULL. */
const es_callbacks *es_callbacks_or_none(const es_callbacks *callbacks);

#endif
