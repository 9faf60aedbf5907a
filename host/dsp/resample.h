/* Sample-rate conversion through libsoxr. */
#ifndef ES_DSP_RESAMPLE_H
#define ES_DSP_RESAMPLE_H

#include "core/set.h"

/* Convert a signal, keeping its amplitude and its start time. `out` is filled to its length. */
void es_resample(const double *x, size_t length, double from_hz, double *out, size_t out_length,
                 double to_hz);

/* A copy of a set at another rate, with the same frequency response and start time. */
es_set *es_set_resample(const es_set *set, double rate_hz);

#endif
