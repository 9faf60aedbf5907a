/* The rig as the operator's page has it: the page's own runs on a thread, those of terminals, and
 * what the last one left. Any thread may call these. */
#ifndef ES_REMOTE_H
#define ES_REMOTE_H

#include "core/json.h"
#include "earshot/operator.h"

typedef struct es_remote es_remote;

/* Notes also go to `terminal`, and its interruption stops the page's own run. `sessions` is the
 * folder that is served. */
es_remote *es_remote_new(const char *rig, const char *sessions, const es_callbacks *terminal);

/* Stops the page's own run, and waits for it. */
void es_remote_free(es_remote *remote);

/* These three fail if the rig is at other work, or if the `request` has a count of `stops` that is
 * no longer true: on a weak network, it may arrive after a STOP that was pressed later.
 *
 * To measure, it may have a `subject`, and `accept` as in es_measure_settings. */
bool es_remote_measure(es_remote *remote, const char *folder, const json_t *request,
                       es_error *error);
/* Release the table's alarm, on the way to resuming that session; it may be NULL. */
bool es_remote_clear(es_remote *remote, const char *folder, const json_t *request, es_error *error);
/* Add to the session's retakes, and start a run for them unless it has one. */
bool es_remote_retake(es_remote *remote, const char *folder, const json_t *retakes,
                      const json_t *request, es_error *error);

/* Pass on an order of web/run.h. A stop goes to every run, and is counted unless it
 * repeats the `press` of the last. */
void es_remote_order(es_remote *remote, const json_t *order);

/* The present run or else the last, as web/run.h describes one; with the count of `stops`, and a
 * `serial` that grows from call to call. */
json_t *es_remote_describe(es_remote *remote);

#endif
