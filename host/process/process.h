/* From the raw takes of one person's sessions to responses free of the room. */
#ifndef ES_PROCESS_PROCESS_H
#define ES_PROCESS_PROCESS_H

#include "estimate/result.h"
#include "process/request.h"

/* The first two are es_process_sessions's, and the others its caller's. */
typedef enum {
    ES_STEP_CHECK,
    ES_STEP_ESTIMATE,
    ES_STEP_FILL,
    ES_STEP_WRITE,
    ES_PROCESS_STEPS
} es_process_step;
extern const char *const es_process_steps[ES_PROCESS_STEPS];

/* As es_process. The sessions must have one rate and one correction, and name no two subjects.
 * `begun` is told of each step. */
es_result *es_process_sessions(const char *const *folders, size_t count, const es_options *options,
                               const es_grid_request *request, void (*begun)(es_process_step),
                               es_error *error);

static inline void es_tell_no_step(es_process_step step)
{
    (void)step;
}

#endif
