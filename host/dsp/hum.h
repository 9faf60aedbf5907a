/* Mains hum in a recording of a sweep. */
#ifndef ES_DSP_HUM_H
#define ES_DSP_HUM_H

#include "core/base.h"

/* Subtract the harmonics of 50 or 60 Hz that stand out from the sweep's spectrum, and give their
 * mean power. Those that do not stand out are too weak to matter. */
double es_remove_hum(double *x, size_t length, double rate_hz);

#endif
