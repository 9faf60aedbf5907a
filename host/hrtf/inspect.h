/* Describe a set, and say what is wrong with it. */
#ifndef ES_HRTF_INSPECT_H
#define ES_HRTF_INSPECT_H

#include "core/set.h"

/* Add a sentence to `warnings` for each fault that the set shows. */
void es_inspect_faults(const es_set *set, json_t *warnings);

/* Fail, saying what to do, if the set is long enough to hold a room, mirrored, or partly silent. */
bool es_check_plain(const es_set *set, es_error *error);

/* Its sizes, attributes and warnings. */
json_t *es_inspect(const es_set *set);

#endif
