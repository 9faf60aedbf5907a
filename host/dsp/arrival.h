/* When the direct sound reaches the head, and on which side. */
#ifndef ES_ESTIMATE_ARRIVAL_H
#define ES_ESTIMATE_ARRIVAL_H

#include "core/set.h"

/* The earlier of two ears' onsets. Noise or distortion long before the peak does not count. */
size_t es_first_arrival(const double *left, const double *right, size_t length, double rate_hz);

/* The sample at which the direct sound of one direction would have passed the head's centre. */
double es_centre_arrival(const es_set *set, size_t index);

/* The same by the first sample to reach half the peak: later, but deaf to a faint beginning. */
double es_centre_rise(const es_set *set, size_t index);

/* From 1 if the ear that faces the source always leads, to -1 if the other always does; 0 if the
 * set has no lateral direction. */
double es_sidedness(const es_set *set);

/* Whether the azimuths run the wrong way or the ears are swapped. */
static inline bool es_is_mirrored(const es_set *set)
{
    return es_sidedness(set) < -0.5;
}

#endif
