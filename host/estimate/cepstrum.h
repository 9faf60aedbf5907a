/* The cepstrum of a power spectrum, in which filters add and an echo is a pulse as high as its
 * pressure. The signals are damped first, so that the direct sound outweighs the rest. */
#ifndef ES_ESTIMATE_CEPSTRUM_H
#define ES_ESTIMATE_CEPSTRUM_H

#include "core/set.h"
#include "dsp/fft.h"

/* What comes sooner than this is colour, and is left out. */
#define ES_COLOUR_S 0.28e-3

/* Power spectra for two ears or microphones, being summed. */
typedef struct {
    es_fft *fft;
    double rate_hz;
    double top_hz;
    size_t length;
    double *damping;
    double *powers; /* [ear][bin] */
} es_cepstrum;

/* For `length` samples of signals that reach up to `top_hz`. */
es_cepstrum *es_cepstrum_new(size_t length, double rate_hz, double top_hz);
void es_cepstrum_free(es_cepstrum *cepstrum);
ES_DESTRUCTOR(es_cepstrum, es_cepstrum_free)

/* Add a response that begins with the direct sound, or shortly before it. */
void es_cepstrum_add(es_cepstrum *cepstrum, int ear, const double *x, size_t length);

/* [ear][sample]; the caller frees it. */
double *es_cepstrum_values(const es_cepstrum *cepstrum);

/* The spectrum of the damped minimum-phase filter that has these values for one ear. */
void es_cepstrum_filter(const es_cepstrum *cepstrum, const double *values,
                        double complex *spectrum);

#endif
