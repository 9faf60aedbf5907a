/* Sums and searches over arrays of samples. */
#ifndef ES_DSP_VECTOR_H
#define ES_DSP_VECTOR_H

#include "core/base.h"

double es_dot(const double *a, const double *b, size_t length);
double es_energy(const double *x, size_t length);
double es_mean(const double *x, size_t length);
void es_scale(double *x, size_t length, double gain);

/* Subtract the mean, and give it. */
double es_remove_mean(double *x, size_t length);

/* Whether the normalised correlation exceeds `least`; never if either is silent. */
bool es_are_alike(const double *a, const double *b, size_t length, double least);

/* sum += gain * x */
void es_add_scaled(double *sum, const double *x, size_t length, double gain);

/* The index and the size of the largest magnitude. */
size_t es_peak_index(const double *x, size_t length);
double es_peak(const double *x, size_t length);

/* The value below which `fraction` of the values lie. */
double es_quantile(const double *values, size_t count, double fraction);
/* From the least of them to the greatest. */
double es_extent(const double *values, size_t count);

/* out[n] = x[first + n], and zero beyond either end of x. */
void es_window(const double *x, size_t length, long first, double *out, size_t out_length);

/* A raised cosine that goes from 0 at position 0 to 1 at position 1, and is flat outside. */
double es_ramp(double position);

/* Fade the first `in` and the last `out` samples. */
void es_fade(double *x, size_t length, size_t in, size_t out);

/* The offset, within half a sample, of the vertex of the parabola through three values. */
double es_vertex(double before, double at, double after);

#endif
