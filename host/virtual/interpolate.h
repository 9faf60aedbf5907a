/* The simulated head's responses at any direction. The product has another way, so that it is not
 * judged by its own errors. */
#ifndef ES_VIRTUAL_INTERPOLATE_H
#define ES_VIRTUAL_INTERPOLATE_H

#include "core/set.h"
#include "dsp/fft.h"

typedef struct {
    const es_set *set; /* borrowed */
    double *vectors;
    es_fft *fft;
} es_interpolator;

es_interpolator *es_interpolator_new(const es_set *set);
void es_interpolator_free(es_interpolator *interpolator);
ES_DESTRUCTOR(es_interpolator, es_interpolator_free)

/* Both ears' responses, one after the other, from two neighbours aligned in time. Where nothing was
 * measured within 20 degrees, the horizontal direction with the same delay stands in. */
void es_interpolator_pair(es_interpolator *interpolator, es_direction direction, double *pair);

#endif
