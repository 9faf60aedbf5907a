/* Levels as a sound level meter shows them, in dB re a full-scale sine. */
#ifndef ES_LOUDNESS_H
#define ES_LOUDNESS_H

#include "core/set.h"

double es_level_db(const double *x, size_t length);

/* The loudest eighth of a second, with the A weighting of IEC 61672. */
double es_loudest_dba(const double *x, size_t length, double rate_hz);

/* The gain at which white noise through the set is as loud as without it: by its A-weighted power,
 * in the mean over directions and ears. */
double es_set_loudness_gain(const es_set *set);

#endif
