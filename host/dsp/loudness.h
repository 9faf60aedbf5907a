/* Levels as a sound level meter shows them, in dB re a full-scale sine. */
#ifndef ES_LOUDNESS_H
#define ES_LOUDNESS_H

#include "core/base.h"

double es_level_db(const double *x, size_t length);

/* The loudest eighth of a second, with the A weighting of IEC 61672. */
double es_loudest_dba(const double *x, size_t length, double rate_hz);

#endif
