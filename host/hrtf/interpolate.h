/* A set's responses at directions that fall between its own. */
#ifndef ES_HRTF_INTERPOLATE_H
#define ES_HRTF_INTERPOLATE_H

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
void es_interpolate(es_interpolator *interpolator, es_direction direction, double *pair);

/* A set with the directions of `grid`, holding the responses from `turn_deg` further round. */
es_set *es_set_interpolate(const es_set *set, const es_set *grid, double turn_deg);

/* The angle from a direction to the nearest that the set has. */
double es_set_gap_deg(const es_set *set, es_direction direction);

#endif
