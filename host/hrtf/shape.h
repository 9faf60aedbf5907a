/* Change a set's rate, colour, phase and length for a renderer. */
#ifndef ES_HRTF_SHAPE_H
#define ES_HRTF_SHAPE_H

#include "core/set.h"

/* Zero for no change. */
typedef struct {
    bool mirror;
    bool swap_ears;
    double rate_hz;
    bool diffuse_field;
    const json_t *headphones; /* a calibration */
    bool minimum_phase;
    size_t length;
} es_shape;

/* With minimum phase, `delays` receives each row's delay in samples, which the caller frees. If it
 * is NULL, the delays stay in the responses. `lost` receives the largest share of a response's
 * energy that the length cut off. */
es_set *es_set_shape(const es_set *set, const es_shape *shape, double **delays, double *lost);

#endif
