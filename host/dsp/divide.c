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

static size_t bins_below(const es_fft *fft, double high_hz, double rate_hz)
{
    return (size_t)((double)fft->size * fmin(0.5, high_hz / rate_hz));
}

static double band_power(const es_fft *fft, const double complex *spectrum, double rate_hz,
                         double high_hz)
{
    size_t bins = bins_below(fft, high_hz, rate_hz);
    ES_AUTO double *powers = es_doubles(bins);
    for (size_t bin = 0; bin < bins; bin++)
        powers[bin] = es_power(spectrum[bin]);
    return es_quantile(powers, bins, 0.7) + 1e-300;
}

/* The boost is limited to 60 dB, and above the band to `outside` of the power. The limit is smooth
 * and has minimum phase. Both ears get the stricter of their two, or its delay would differ between
 * them. */
static double complex *boost_limit(const es_divider *divider, const double levels[ES_EARS],
                                   double rate_hz, double high_hz, double outside)
{
    es_fft *fft = divider->fft;
    double complex *limit = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double above = es_ramp((es_fft_hz(fft, bin, rate_hz) - 0.95 * high_hz) / (0.1 * high_hz));
        double power = fmin(es_power(divider->inverses[ES_LEFT][bin]) / levels[ES_LEFT],
                            es_power(divider->inverses[ES_RIGHT][bin]) / levels[ES_RIGHT]);
        limit[bin] = fmax(power / (power + 1e-6 + outside * above), 1e-3);
    }
    es_minimum_phase(fft, limit, es_samples(1e-3, rate_hz));
    return limit;
}

/* Above the band it is 25 dB. That part has no phase, which would reach far down into the band. The
 * rest has its delay taken back, or that would differ between loudspeakers. */
static double complex *band_limit(const es_divider *divider, const double levels[ES_EARS],
                                  double rate_hz, double high_hz)
{
    ES_AUTO double complex *phase = boost_limit(divider, levels, rate_hz, high_hz, 0);
    double complex *limit = boost_limit(divider, levels, rate_hz, high_hz, 3e-3);
    size_t middle = bins_below(divider->fft, high_hz, rate_hz) / 3 + 1;
    double slope = carg(phase[middle]) / (double)middle;
    for (size_t bin = 0; bin < divider->fft->bins; bin++)
        limit[bin] = cabs(limit[bin]) * cexp(I * (carg(phase[bin]) - slope * (double)bin));
    return limit;
}

es_divider *es_divider_new(const double *references, size_t length, double rate_hz, double low_hz,
                           double high_hz)
{
    es_divider *divider = es_alloc(1, sizeof *divider);
    es_fft *fft = divider->fft = es_fft_new(4 * length);
    divider->length = length;
    divider->damping = es_doubles(length);
    for (size_t n = 0; n < length; n++)
        divider->damping[n] = exp(-2 * M_PI * low_hz * (double)n / rate_hz);
    double levels[ES_EARS];
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        divider->inverses[ear] = es_fft_spectrum(fft);
        transform_damped(divider, references + ear * length, divider->inverses[ear]);
        levels[ear] = band_power(fft, divider->inverses[ear], rate_hz, high_hz);
    }
    ES_AUTO double complex *limit = band_limit(divider, levels, rate_hz, high_hz);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double complex *x = divider->inverses[ear];
        for (size_t bin = 0; bin < fft->bins; bin++)
            x[bin] = limit[bin] * conj(x[bin]) / (es_power(x[bin]) + 1e-9 * levels[ear]);
    }
    return divider;
}

void es_divider_free(es_divider *divider)
{
    if (!divider)
        return;
    es_fft_free(divider->fft);
    free(divider->inverses[ES_LEFT]);
    free(divider->inverses[ES_RIGHT]);
    free(divider->damping);
    free(divider);
}

void es_divide(es_divider *divider, int ear, const double *x, size_t lead, double *quotient,
               size_t quotient_length)
{
    es_fft *fft = divider->fft;
    transform_damped(divider, x, fft->spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        fft->spectrum[bin] *= divider->inverses[ear][bin];
    es_fft_inverse(fft, fft->spectrum, fft->time, fft->size);
    for (size_t n = 0; n < quotient_length; n++)
        quotient[n] = fft->time[(n + fft->size - lead) % fft->size];
    for (size_t n = 0; n < quotient_length; n++)
        quotient[n] *= n < divider->length ? divider->damping[lead] / divider->damping[n] : 0;
}
