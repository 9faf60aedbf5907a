/* Power over time and frequency: eight smooth bands, in frames of about 40 microseconds.
 *
 * An array of levels is [frame][band]. A level is the variance that white noise would need to have
 * that much power in the band, so white noise has one level in all of them. */
#ifndef ES_ESTIMATE_BANDS_H
#define ES_ESTIMATE_BANDS_H

#include "dsp/fft.h"
#include "dsp/filter.h"

enum { ES_BANDS = 8 };

typedef struct {
    double rate_hz;
    size_t hop; /* samples in a frame */
    size_t frames;
    size_t length; /* in samples */
    size_t bins;
    double centres_hz[ES_BANDS];
    double shares[ES_BANDS]; /* of white noise's power; zero for a band that the rate cannot hold */
    size_t lags[ES_BANDS];   /* frames by which es_bands_measure is late */
    es_biquad filters[2][ES_BANDS];
    double white_gains[ES_BANDS];
    double *spectra;      /* [band][bin] of a transform; they add up to 1 */
    double *correlations; /* [band][length], the longest lag first */
} es_bands;

/* For signals of at least `length` samples, and spectra of this transform. */
es_bands *es_bands_new(double rate_hz, size_t length, es_fft *fft);
void es_bands_free(es_bands *bands);

/* An array of levels, all zero; the caller frees it. */
float *es_levels_new(const es_bands *bands);

/* The levels of a signal, through causal filters. */
void es_bands_measure(const es_bands *bands, const double *x, float *levels);

/* The levels of steady noise. These are read with sharp edges, so that a loud band stays out of the
 * others. */
void es_bands_of_noise(const es_bands *bands, es_fft *fft, const double *x, size_t count,
                       double levels[ES_BANDS]);

/* Each band's mean of a spectrum's power. */
void es_bands_of_spectrum(const es_bands *bands, const double complex *spectrum,
                          double powers[ES_BANDS]);

/* Scale each band of a signal by gains that change with time, laid out like levels. */
void es_bands_scale(const es_bands *bands, const float *gains, double *x);

/* The variance of a frame with these levels. */
double es_bands_total(const es_bands *bands, const float *levels);

/* The same, were all of the spectrum like the part of it below 17 kHz. */
double es_bands_scored(const es_bands *bands, const float *levels);

/* To the lower triangle of a matrix with rows `stride` long, add the covariance of `count` samples
 * from sample `first` on, for noise that has these levels. */
void es_bands_add_covariance(const es_bands *bands, const float *levels, size_t first, size_t count,
                             double *matrix, size_t stride);

/* sum += gains * (levels, `shift` frames later), with a gain for each band. */
void es_levels_add(const es_bands *bands, float *sum, const float *levels, long shift,
                   const float gains[ES_BANDS]);

#endif
