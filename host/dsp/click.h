/* Breaks in a waveform, such as lost frames leave. */
#ifndef ES_DSP_CLICK_H
#define ES_DSP_CLICK_H

#include "core/base.h"

/* The largest sample that linear prediction misses by far more than it does those around it
 * (Vaseghi and Rayner 1990), over the rms of the signal there. It is 0 if there is none, and at
 * least 1 where the signal goes on a few samples ahead, however small the break. Samples whose
 * `ignored` is true do not count. */
double es_largest_click(const double *x, const bool *ignored, size_t length);

#endif
