/* Divide by the head-absent reference without smearing echoes back in time. */
#include "dsp/divide.h"

#include "dsp/vector.h"

static void transform_damped(es_divider *divider, const double *x, double complex *spectrum)
{
    ES_AUTO double *damped = es_copy(x, divider->length);
    for (size_t n = 0; n < divider->length; n++)
        damped[n] *= divider->damping[n];
    es_fade(damped, divider->length, divider->length / 64, divider->length / 8);
    es_fft_forward(divider->fft, damped, divider->length, spectrum);
}

static double band_power(const es_fft *fft, const double complex *spectrum, double rate_hz,
                         double high_hz)
{
    size_t bins = (size_t)((double)fft->size * fmin(0.5, high_hz / rate_hz));
    ES_AUTO double *powers = es_doubles(bins);
    for (size_t bin = 0; bin < bins; bin++)
        powers[bin] = es_power(spectrum[bin]);
    return es_quantile(powers, bins, 0.7) + 1e-300;
}

es_divider *es_divider_new(const double *reference, size_t length, double rate_hz, double low_hz,
                           double high_hz)
{
    es_divider *divider = es_alloc(1, sizeof *divider);
    es_fft *fft = divider->fft = es_fft_new(4 * length);
    double complex *inverse = divider->inverse = es_fft_spectrum(fft);
    divider->length = length;
    divider->damping = es_doubles(length);
    for (size_t n = 0; n < length; n++)
        divider->damping[n] = exp(-2 * M_PI * low_hz * (double)n / rate_hz);
    transform_damped(divider, reference, inverse);

    /* Above the band the boost is limited to 25 dB. The limit is smooth and has minimum phase. */
    double level = band_power(fft, inverse, rate_hz, high_hz);
    ES_AUTO double complex *target = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double outside = es_ramp((es_fft_hz(fft, bin, rate_hz) - 0.95 * high_hz) / (0.1 * high_hz));
        double floor = level * (1e-6 + 3e-3 * outside);
        target[bin] = fmax(es_power(inverse[bin]) / (es_power(inverse[bin]) + floor), 1e-3);
    }
    es_minimum_phase(fft, target, es_samples(1e-3, rate_hz));
    for (size_t bin = 0; bin < fft->bins; bin++)
        inverse[bin] = target[bin] * conj(inverse[bin]) / (es_power(inverse[bin]) + 1e-9 * level);
    return divider;
}

void es_divider_free(es_divider *divider)
{
    if (!divider)
        return;
    es_fft_free(divider->fft);
    free(divider->inverse);
    free(divider->damping);
    free(divider);
}

void es_divide(es_divider *divider, const double *x, size_t lead, double *quotient,
               size_t quotient_length)
{
    es_fft *fft = divider->fft;
    transform_damped(divider, x, fft->spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        fft->spectrum[bin] *= divider->inverse[bin];
    es_fft_inverse(fft, fft->spectrum, fft->time, fft->size);
    for (size_t n = 0; n < quotient_length; n++)
        quotient[n] = fft->time[(n + fft->size - lead) % fft->size];
    for (size_t n = 0; n < quotient_length; n++)
        quotient[n] *= n < divider->length ? divider->damping[lead] / divider->damping[n] : 0;
}
