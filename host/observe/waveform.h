/* What can be read off a take's waveform, before and beside its impulse responses. */
#ifndef ES_OBSERVE_WAVEFORM_H
#define ES_OBSERVE_WAVEFORM_H

#include "observe/deconvolution.h"

void es_read_peaks(es_take *take, const es_sound *raw);

/* Clipping, an offset and hum. es_take_deconvolve takes out the last two, once they are
 * in the take's readings. */
void es_read_raw(es_take *take, const es_sound *raw);

/* Clicks, and noise that falls when the sweep begins. */
void es_read_waveform(es_take *take, const es_sound *sweep, const es_deconvolved *deconvolved);

#endif
