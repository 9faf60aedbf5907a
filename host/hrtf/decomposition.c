/* A set taken apart into levels, a delay for each response, and the phase that all share. */
#include "hrtf/decomposition.h"

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"

#define DEEPEST 1e-10 /* power, relative to the response's peak */
#define REACH_S 0.6e-3

es_decomposition *es_decomposition_blank(size_t length, double rate_hz)
{
    es_decomposition *parts = es_alloc(1, sizeof *parts);
    *parts = (es_decomposition){es_fft_new(ES_MAX(4 * length, es_samples(0.02, rate_hz))),
                                .rate_hz = rate_hz};
    return parts;
}

static void take_apart(es_decomposition *parts, const es_set *set, size_t row)
{
    es_fft *fft = parts->fft;
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double complex *minimum = es_fft_spectrum(fft);
    es_fft_forward(fft, es_set_row(set, row), set->length, spectrum);
    double floor = DEEPEST * es_peak_power(spectrum, fft->bins) + 1e-30;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        parts->levels_db[row * fft->bins + bin] = es_power_db(es_power(spectrum[bin]) + floor);
        minimum[bin] = sqrt(es_power(spectrum[bin]) + floor);
    }
    es_minimum_phase(fft, minimum, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] *= conj(minimum[bin] * parts->common[bin]);
    /* The whole band finds the right period, and the bass the place within it. */
    ES_AUTO double *correlation = es_doubles(set->length);
    es_fft_inverse(fft, spectrum, correlation, set->length);
    double rough = (double)es_peak_index(correlation, set->length);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double weight = es_itd_weight(es_fft_hz(fft, bin, set->rate_hz));
        spectrum[bin] *= weight > 0 ? weight * es_fft_delay(fft, bin, -rough) : 0;
    }
    parts->delays_s[row] =
        (rough + es_peak_delay(fft, spectrum, es_samples(REACH_S, set->rate_hz))) / set->rate_hz;
}

es_decomposition *es_decomposition_new(const es_set *set)
{
    es_decomposition *parts = es_decomposition_blank(set->length, set->rate_hz);
    double polarity = 1;
    parts->common = es_common_phase(parts->fft, set, &polarity);
    for (size_t bin = 0; bin < parts->fft->bins; bin++)
        parts->common[bin] *= polarity;
    parts->levels_db = es_doubles(es_set_rows(set) * parts->fft->bins);
    parts->delays_s = es_doubles(es_set_rows(set));
    for (size_t row = 0; row < es_set_rows(set); row++)
        take_apart(parts, set, row);
    return parts;
}

void es_decomposition_free(es_decomposition *parts)
{
    if (!parts)
        return;
    es_fft_free(parts->fft);
    free(parts->common);
    free(parts->levels_db);
    free(parts->delays_s);
    free(parts);
}

void es_decomposition_rebuild(const es_decomposition *parts, const double *levels_db,
                              double delay_s, double *out, size_t length)
{
    es_fft *fft = parts->fft;
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = es_db_gain(levels_db[bin]);
    es_minimum_phase(fft, spectrum, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] *= (parts->common ? parts->common[bin] : 1) *
                         es_fft_delay(fft, bin, delay_s * parts->rate_hz);
    es_fft_inverse(fft, spectrum, out, length);
    es_fade(out, length, 0, length / 32);
}
