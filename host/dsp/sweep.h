/* Measurement signals. */
#ifndef ES_DSP_SWEEP_H
#define ES_DSP_SWEEP_H

#include "core/base.h"

typedef enum { ES_SWEEP_EXPONENTIAL, ES_SWEEP_TSP } es_sweep_kind;

/* A rising sweep with a peak of 1 that starts and ends without a click; the caller frees it. */
double *es_sweep_make(es_sweep_kind kind, size_t length, double rate_hz);

/* The highest frequency that any sweep excites. */
double es_sweep_top_hz(const double *sweep, size_t length, double rate_hz);

/* When any sweep passes each of `count` bands, from its start. They are `step_hz` wide, and the
 * first lies about `first_hz`. */
void es_sweep_passages(const double *sweep, size_t length, double rate_hz, double first_hz,
                       double step_hz, double *times_s, size_t count);
/* How long before the response the exponential sweep's `harmonic` appears after deconvolution. */
double es_sweep_harmonic_lead_s(size_t length, double rate_hz, int harmonic);

#endif
