/* The cepstrum of a power spectrum. */
#include "estimate/cepstrum.h"

#include "dsp/vector.h"

#define DAMPING 4.0 /* in nepers, over the length */

es_cepstrum *es_cepstrum_new(size_t length, double rate_hz, double top_hz)
{
    es_cepstrum *cepstrum = es_alloc(1, sizeof *cepstrum);
    *cepstrum = (es_cepstrum){es_fft_new(5 * length), rate_hz, top_hz, length,
                              .damping = es_doubles(2 * length)};
    cepstrum->powers = es_doubles(ES_EARS * cepstrum->fft->bins);
    for (size_t n = 0; n < 2 * length; n++)
        cepstrum->damping[n] = exp(-DAMPING * (double)n / (double)length);
    return cepstrum;
}

void es_cepstrum_free(es_cepstrum *cepstrum)
{
    if (!cepstrum)
        return;
    es_fft_free(cepstrum->fft);
    free(cepstrum->damping);
    free(cepstrum->powers);
    free(cepstrum);
}

void es_cepstrum_add(es_cepstrum *cepstrum, int ear, const double *x, size_t length)
{
    es_fft *fft = cepstrum->fft;
    length = ES_MIN(length, 2 * cepstrum->length);
    ES_AUTO double *damped = es_copy(x, length);
    for (size_t n = 0; n < length; n++)
        damped[n] *= cepstrum->damping[n];
    es_fade(damped, length, es_samples(ES_COLOUR_S, cepstrum->rate_hz), length / 8);
    es_fft_forward(fft, damped, length, fft->spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        cepstrum->powers[(size_t)ear * fft->bins + bin] += es_power(fft->spectrum[bin]);
}

/* The level is held above the top, where the edge of a sweep would ring like a train of echoes. */
static void find_levels(const es_cepstrum *cepstrum, const double *powers, double complex *levels)
{
    const es_fft *fft = cepstrum->fft;
    size_t edge = es_fft_bin(fft, cepstrum->top_hz, cepstrum->rate_hz);
    size_t first = edge - edge / 8;
    double least = 1e-12 * es_peak(powers, fft->bins) + 1e-300;
    double held = 0;
    for (size_t bin = 0; bin < edge; bin++) {
        levels[bin] = log(powers[bin] + least);
        held += bin >= first ? creal(levels[bin]) / (double)(edge - first) : 0;
    }
    for (size_t bin = first; bin < fft->bins; bin++) {
        double share = es_ramp((double)(bin - first) / (double)(edge - first));
        levels[bin] = bin < edge ? (1 - share) * levels[bin] + share * held : held;
    }
}

double *es_cepstrum_values(const es_cepstrum *cepstrum)
{
    es_fft *fft = cepstrum->fft;
    size_t length = cepstrum->length;
    double *values = es_doubles(ES_EARS * length);
    double colour = fmax(ES_COLOUR_S, 3.6 / cepstrum->top_hz) * cepstrum->rate_hz;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = values + ear * length;
        find_levels(cepstrum, cepstrum->powers + ear * fft->bins, fft->spectrum);
        es_fft_inverse(fft, fft->spectrum, x, length);
        for (size_t n = 0; n < length; n++)
            x[n] *= es_ramp(2 * (double)n / colour - 1) / cepstrum->damping[n];
    }
    return values;
}

void es_cepstrum_filter(const es_cepstrum *cepstrum, const double *values, double complex *spectrum)
{
    ES_AUTO double *damped = es_copy(values, cepstrum->length);
    for (size_t n = 0; n < cepstrum->length; n++)
        damped[n] *= cepstrum->damping[n];
    es_fft_forward(cepstrum->fft, damped, cepstrum->length, spectrum);
    for (size_t bin = 0; bin < cepstrum->fft->bins; bin++)
        spectrum[bin] = cexp(spectrum[bin]);
}
