/* Complete a sparse set from its measured directions and a population model. */
#ifndef ES_FILL_H
#define ES_FILL_H

#include "earshot/export.h"
#include "model/population.h"

/* The directions of `grid` in its order, then any measured ones that it lacks. Measured responses
 * stay as they are, and the others are marked as predicted. What `set` itself marks so is predicted
 * anew. */
es_set *es_fill(const es_set *set, const es_set *grid, const es_population *population,
                es_error *error);

#endif
