/* Real FFTs through FFTW, and what follows directly from them. */
#ifndef ES_DSP_FFT_H
#define ES_DSP_FFT_H

#include <complex.h>

#include "core/base.h"

/* Plans and buffers for one size. One thread may use it at a time. */
typedef struct {
    size_t size;
    size_t bins;
    double *time;
    double complex *spectrum;
    void *forward;
    void *inverse;
} es_fft;

/* A transform of the smallest fast, even size that holds `at_least` samples. */
es_fft *es_fft_new(size_t at_least);
void es_fft_free(es_fft *fft);
ES_DESTRUCTOR(es_fft, es_fft_free)

/* A zeroed spectrum of the transform's size; the caller frees it. */
double complex *es_fft_spectrum(const es_fft *fft);

/* Transform x, padded with zeros or cut to the size. */
void es_fft_forward(es_fft *fft, const double *x, size_t length, double complex *spectrum);

/* The first `length` samples of the inverse, scaled so that it undoes es_fft_forward. */
void es_fft_inverse(es_fft *fft, const double complex *spectrum, double *x, size_t length);

/* The same for `count` spectra of a transform of any size. It spoils them. */
void es_inverse_dft(double complex *spectra, size_t count, size_t size, double *out);

/* Filter x circularly by a spectrum; `out` may be x. */
void es_fft_filter(es_fft *fft, const double complex *filter, const double *x, size_t length,
                   double *out, size_t out_length);

double es_fft_hz(const es_fft *fft, size_t bin, double rate_hz);

/* The spectrum of a delay by any number of samples, at one bin. */
double complex es_fft_delay(const es_fft *fft, size_t bin, double samples);

/* Delay a whole spectrum, in place. */
void es_delay_spectrum(double complex *spectrum, size_t bins, double samples);

/* Replace a spectrum by the minimum-phase one of the same magnitude. A non-zero `smooth_samples`
 * also smooths the level, so that it holds no ripple of an echo later than that. */
void es_minimum_phase(es_fft *fft, double complex *spectrum, size_t smooth_samples);

/* The delay in samples, within `reach` of zero, at which a cross-spectrum's correlation peaks. */
double es_peak_delay(es_fft *fft, const double complex *cross, size_t reach);

static inline double es_power(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* The energy of a transformed signal between two frequencies. */
double es_band_energy(const es_fft *fft, const double complex *spectrum, double low_hz,
                      double high_hz, double rate_hz);

/* The first bin at or above a frequency; `bins` if there is none. */
size_t es_fft_bin(const es_fft *fft, double hz, double rate_hz);

/* The largest power in a spectrum. */
double es_peak_power(const double complex *spectrum, size_t bins);

#endif
