/* A room's reverberation time. */
#ifndef ES_DECAY_H
#define ES_DECAY_H

#include "core/base.h"

/* From a response that starts at its direct sound, within a band: the line through its level from
 * 20 ms on, down to 35 dB below that or to near the noise. NAN if it falls by less than 10 dB. */
double es_rt60_s(const double *x, size_t length, double rate_hz, double low_hz, double high_hz);

#endif
