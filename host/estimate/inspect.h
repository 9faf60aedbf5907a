/* Describe a set, and say what is wrong with it. */
#ifndef ES_ESTIMATE_INSPECT_H
#define ES_ESTIMATE_INSPECT_H

#include "core/set.h"

/* Add a sentence to `warnings` for each fault that the set shows. */
void es_inspect_faults(const es_set *set, json_t *warnings);

/* Its sizes, attributes and warnings. */
json_t *es_inspect(const es_set *set);

#endif
