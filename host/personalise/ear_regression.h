/* The ear of the population that is most like a partly measured one. */
#ifndef ES_PERSONALISE_EAR_REGRESSION_H
#define ES_PERSONALISE_EAR_REGRESSION_H

#include "model/population.h"

/* One ear's values at the measured directions, as a left ear sees them. */
typedef struct {
    size_t count;
    const es_direction *directions;
    const double *values; /* [direction][value] */
    size_t levels;        /* how many of them lie within the measurement's band */
} es_known;

/* Its values on the population's grid, as [direction][value]; the caller frees them.
 *
 * Each level is a ridge regression on the measured levels at neighbouring frequencies, done for six
 * regions that each weigh the measured directions near them most. The delays are those of a head
 * with the population's shapes, and a size and place of its own. Whatever all measured directions
 * share, such as another lab's equipment, is ignored. */
double *es_regress_ear(const es_population *population, const es_known *known);

#endif
