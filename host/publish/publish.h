/* From sessions and sets to a database. */
#ifndef ES_PUBLISH_PUBLISH_H
#define ES_PUBLISH_PUBLISH_H

#include "core/json.h"
#include "earshot/operator.h"

/* Make the folder hold what the study asks of these inputs and, if it is to `remove`, nothing else
 * of earshot's. Gives what `earshot publish --json` prints; a subject who fails is among its
 * "failed". Notes come from any thread, one at a time. An interruption fails once the subjects in
 * hand are done. */
json_t *es_publish(const char *const *inputs, size_t count, const char *study_path,
                   const char *folder, bool remove, const es_callbacks *person, es_error *error);

#endif
