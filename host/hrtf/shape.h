/* Change a set's rate, colour, phase and length for a renderer. */
#ifndef ES_HRTF_SHAPE_H
#define ES_HRTF_SHAPE_H

#include "core/set.h"

/* Each gives a changed copy, with a line in its History. */

es_set *es_shape_sides(const es_set *set, bool mirror, bool swap_ears);
es_set *es_shape_rate(const es_set *set, double rate_hz);
es_set *es_shape_diffuse_field(const es_set *set);
es_set *es_shape_for_headphones(const es_set *set, const json_t *calibration, size_t length);

/* The length that leaves room for an equaliser's ringing. */
size_t es_equalised_length(const es_set *set);

/* `delays` receives each row's delay in samples, which the caller frees. If it is NULL, the delays
 * stay in the responses. */
es_set *es_shape_minimum_phase(const es_set *set, double **delays);

/* `lost` receives the largest share of a response's energy that was cut off. */
es_set *es_shape_length(const es_set *set, size_t length, double *lost);

#endif
