/* Filters in the time domain: biquads, fractional delays and a linear-phase low-pass. */
#ifndef ES_DSP_FILTER_H
#define ES_DSP_FILTER_H

#include "core/base.h"

typedef enum { ES_LOW_PASS, ES_HIGH_PASS, ES_ALL_PASS, ES_BELL } es_filter_kind;

typedef struct {
    double b0, b1, b2, a1, a2;
} es_biquad;

/* A second-order section by the bilinear transform. Only ES_BELL uses `gain_db`. */
es_biquad es_biquad_design(es_filter_kind kind, double hz, double q, double gain_db,
                           double rate_hz);
void es_biquad_run(es_biquad filter, double *x, size_t length);

/* A Butterworth low-pass or high-pass of even order up to 8, in place. */
void es_butterworth(es_filter_kind kind, int order, double hz, double rate_hz, double *x,
                    size_t length);

/* The windowed sinc that all interpolation here uses; zero from ES_SINC_REACH samples out. */
enum { ES_SINC_REACH = 24 };
double es_sinc(double offset);

/* A filter whose tap i delays by shift + i * spacing samples. */
typedef struct {
    const double *gains;
    size_t count;
    long shift;
    size_t spacing;
} es_taps;

/* sum += gain * (x through the filter). */
void es_add_filtered(double *sum, size_t sum_length, const double *x, size_t length, es_taps taps,
                     double gain);

/* sum += gain * (x delayed by any number of samples). */
void es_add_delayed(double *sum, size_t sum_length, const double *x, size_t length, double delay,
                    double gain);
/* The same in place. */
void es_delay(double *x, size_t length, double delay, double gain);

/* A low-pass without delay, 6 dB down at `hz` and flat to 0.9 of it, in place. */
void es_low_pass_linear(double *x, size_t length, double hz, double rate_hz);

#endif
