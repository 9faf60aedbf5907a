/* The observations in a set of responses, which has no recordings behind it. */
#ifndef ES_OBSERVE_SET_H
#define ES_OBSERVE_SET_H

#include "observe/observation.h"

/* One for each direction. `name` is the set's file, or NULL. */
es_observations *es_observe_set(const es_set *set, const char *name);

#endif
