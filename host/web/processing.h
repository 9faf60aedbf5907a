/* Process sessions for the operator's page: one at a time, and once for each state of a session.
 *
 * The work is done by `earshot process`, as a program of its own, which is held still whenever the
 * rig may move or sound. Its results lie in a private folder until the page's server ends. Any
 * thread may call these, and none of them waits for the work. */
#ifndef ES_WEB_PROCESSING_H
#define ES_WEB_PROCESSING_H

#include "core/json.h"

typedef struct es_processing es_processing;

es_processing *es_processing_new(const char *program, bool (*is_rig_quiet)(void *user), void *user);
void es_processing_free(es_processing *processing);

/* The job for the session as it now is, or null. It has a `state`: "waiting" and "working" come
 * with `doing`, `step` and `steps`; "done" with `verdict`, `reason`, `warnings`, `directions` and
 * `predicted`; and "failed" with `error`. Once it has ended, its `files` are among "hrir.sofa",
 * "sphere.sofa" and "report.html": one that fails to complete the sphere still has the first. */
json_t *es_processing_look(es_processing *processing, const char *session);
/* The same, after beginning one if there is none; or if it has failed, and is to be tried `again`.
 */
json_t *es_processing_ask(es_processing *processing, const char *session, bool again);

/* The path of one of those, or NULL; the caller frees it. */
char *es_processing_file(const es_processing *processing, const json_t *job, const char *name);

#endif
