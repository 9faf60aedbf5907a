/* Between a response's decomposition and the population model's values. */
#ifndef ES_MODEL_POPULATION_VALUES_H
#define ES_MODEL_POPULATION_VALUES_H

#include "hrtf/decomposition.h"
#include "model/population.h"

/* The values of all rows, as [row][value], less the set's one level and one delay. Levels above the
 * set's band repeat the last one in it. The caller frees them. */
double *es_values_of(const es_decomposition *parts, const es_set *set);

/* The model's levels at each of a decomposition's bins. */
void es_values_spread(const es_decomposition *parts, const double *values, double *levels_db);

/* The delay that the values give a left ear, from when the sound passes the head's centre. */
double es_values_delay_s(const double *values, es_direction direction);

/* Silent responses on the default grid: every 10 degrees up, every 5 round or fewer near the poles.
 */
es_set *es_default_grid(double distance_m);
/* The same with one step round at every elevation. */
es_set *es_sphere_grid(double step_deg, double distance_m);

#endif
