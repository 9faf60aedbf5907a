/* A set taken apart into levels, a delay for each response, and the phase that all share. */
#include "hrtf/decomposition.h"

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"

#define DEEPEST 1e-10 /* power, relative to the response's peak */
#define REACH_S 0.6e-3

es_portrait *es_portrait_blank(size_t length, double rate_hz)
{
    es_portrait *portrait = es_alloc(1, sizeof *portrait);
    *portrait = (es_portrait){es_fft_new(ES_MAX(4 * length, es_samples(0.02, rate_hz))),
                              .rate_hz = rate_hz};
    return portrait;
}

static void take_apart(es_portrait *portrait, const es_set *set, size_t row)
{
    es_fft *fft = portrait->fft;
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double complex *minimum = es_fft_spectrum(fft);
    es_fft_forward(fft, es_set_row(set, row), set->length, spectrum);
    double floor = DEEPEST * es_peak_power(spectrum, fft->bins) + 1e-30;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        portrait->levels_db[row * fft->bins + bin] = es_power_db(es_power(spectrum[bin]) + floor);
        minimum[bin] = sqrt(es_power(spectrum[bin]) + floor);
    }
    es_minimum_phase(fft, minimum, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] *= conj(minimum[bin] * portrait->common[bin]);
    /* The whole band finds the right period, and the bass the place within it. */
    ES_AUTO double *correlation = es_doubles(set->length);
    es_fft_inverse(fft, spectrum, correlation, set->length);
    double rough = (double)es_peak_index(correlation, set->length);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double weight = es_itd_weight(es_fft_hz(fft, bin, set->rate_hz));
        spectrum[bin] *= weight > 0 ? weight * es_fft_delay(fft, bin, -rough) : 0;
    }
    portrait->delays_s[row] =
        (rough + es_peak_delay(fft, spectrum, es_samples(REACH_S, set->rate_hz))) / set->rate_hz;
}

es_portrait *es_portrait_new(const es_set *set)
{
    es_portrait *portrait = es_portrait_blank(set->length, set->rate_hz);
    double polarity = 1;
    portrait->common = es_common_phase(portrait->fft, set, &polarity);
    for (size_t bin = 0; bin < portrait->fft->bins; bin++)
        portrait->common[bin] *= polarity;
    portrait->levels_db = es_doubles(es_set_rows(set) * portrait->fft->bins);
    portrait->delays_s = es_doubles(es_set_rows(set));
    for (size_t row = 0; row < es_set_rows(set); row++)
        take_apart(portrait, set, row);
    return portrait;
}

void es_portrait_free(es_portrait *portrait)
{
    if (!portrait)
        return;
    es_fft_free(portrait->fft);
    free(portrait->common);
    free(portrait->levels_db);
    free(portrait->delays_s);
    free(portrait);
}

void es_portrait_rebuild(const es_portrait *portrait, const double *levels_db, double delay_s,
                         double *out, size_t length)
{
    es_fft *fft = portrait->fft;
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = es_db_gain(levels_db[bin]);
    es_minimum_phase(fft, spectrum, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] *= (portrait->common ? portrait->common[bin] : 1) *
                         es_fft_delay(fft, bin, delay_s * portrait->rate_hz);
    es_fft_inverse(fft, spectrum, out, length);
    es_fade(out, length, 0, length / 32);
}
