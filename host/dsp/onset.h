/* When a response begins, and how much later one is than another. */
#ifndef ES_DSP_ONSET_H
#define ES_DSP_ONSET_H

#include "dsp/fft.h"

/* Where the magnitude first reaches a level, or a share of its peak, to a fraction of a sample.
 * Every onset is one of these. */
double es_crossing(const double *x, size_t length, double level);
double es_rise(const double *x, size_t length, double share);

/* The first sample that reaches 10% of the direct sound's peak, which is the largest sample within
 * `direct_samples` of the onset: a louder echo after that does not count. */
size_t es_onset(const double *x, size_t length, size_t direct_samples);

/* Where the signal crosses 20% of that peak, to a fraction of a sample: for following small moves.
 */
double es_fine_onset(const double *x, size_t length, size_t direct_samples);

/* The place of the largest magnitude of the band-limited signal, to a fraction of a sample. */
double es_peak_place(const double *x, size_t length);

/* How many samples later `x` is than `other`, within `reach`. The transform must hold both. */
double es_lag(es_fft *fft, const double *x, const double *other, size_t length, size_t reach);

/* The interaural time difference below 1.5 kHz, in seconds; positive when the left ear leads. */
double es_itd_s(es_fft *fft, const double *left, const double *right, size_t length,
                double rate_hz);

/* How much a frequency counts in that. */
double es_itd_weight(double hz);

/* The squared Hilbert envelope; `power` may be x. */
void es_envelope(const double *x, size_t length, double *power);

#endif
