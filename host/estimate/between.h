/* A ring's responses at azimuths that fall between its takes. */
#ifndef ES_ESTIMATE_BETWEEN_H
#define ES_ESTIMATE_BETWEEN_H

#include "estimate/ring.h"

/* For each row of a set like the ring's, how much later the next take's is; the caller frees it. */
double *es_between_lags(const es_ring *ring, const es_set *set);

/* out = one ear's response at an azimuth, delayed by `delay` samples: the nearest takes, aligned in
 * time and then interpolated. False, with silence in `out`, where the ring has a gap. */
bool es_between(const es_set *set, const double *lags, double azimuth_deg, int ear, double delay,
                double *out);

#endif
