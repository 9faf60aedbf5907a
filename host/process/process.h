/* From the raw takes of one person's sessions to responses free of the room. */
#ifndef ES_PROCESS_PROCESS_H
#define ES_PROCESS_PROCESS_H

#include "estimate/result.h"
#include "process/request.h"

/* As es_process. The sessions must have one rate and one correction, and name no two subjects. */
es_result *es_process_sessions(const char *const *folders, size_t count, const es_options *options,
                               const es_grid_request *request, es_error *error);

#endif
