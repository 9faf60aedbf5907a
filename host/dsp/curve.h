/* A level over frequency, independent of any rate, and the filter that has it. */
#ifndef ES_CURVE_H
#define ES_CURVE_H

#include "core/set.h"
#include "dsp/fft.h"

typedef struct {
    size_t count;
    double *hz; /* rising */
    double *level_db;
    double *phase_deg; /* NULL for minimum phase */
} es_curve;

es_curve *es_curve_new(size_t count);
void es_curve_free(es_curve *curve);
ES_DESTRUCTOR(es_curve, es_curve_free)

/* A flat curve from 20 Hz to 20 kHz, with 24 points to the octave. */
es_curve *es_curve_flat(void);

/* A response's level on that grid, its power averaged over `octaves`. */
es_curve *es_curve_of(es_fft *fft, const double *x, size_t length, double rate_hz, double octaves);

/* The level between points, and beyond either end that of the end. */
double es_curve_at(const es_curve *curve, double hz);
double es_curve_mean(const es_curve *curve, double low_hz, double high_hz);

/* Add `offset_db`, and go on level outside the band. */
void es_curve_confine(es_curve *curve, double offset_db, double low_hz, double high_hz);

/* The spectrum of the curve's filter or, with a `sign` of -1, of its inverse; the caller frees it.
 */
double complex *es_curve_spectrum(const es_curve *curve, double sign, es_fft *fft, double rate_hz);

/* A copy of `length` samples with each ear filtered by its curve. */
es_set *es_set_equalise(const es_set *set, es_curve *const curves[ES_EARS], size_t length);

#endif
