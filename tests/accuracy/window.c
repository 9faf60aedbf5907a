/* What a lab would do without earshot, and how a real room's set is scored against a chamber's. */
#include "tests/accuracy/window.h"

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define SMOOTH_OCTAVES (1.0 / 3)

es_set *fixed_window(const es_set *set, double length_s)
{
    es_set *out = es_set_like(set, set->length, set->rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t direct =
            (size_t)fmax(1, es_centre_arrival(set, row / ES_EARS) + 2e-3 * set->rate_hz);
        size_t onset = es_onset(es_set_row(set, row), ES_MIN(direct, set->length),
                                es_samples(0.6e-3, set->rate_hz));
        size_t length = ES_MIN(es_samples(length_s, set->rate_hz), set->length - onset);
        memcpy(es_set_row(out, row), es_set_row(set, row), (onset + length) * sizeof(double));
        es_fade(es_set_row(out, row), onset + length, 0, length / 3);
    }
    return out;
}

/* [direction][bin], in dB. */
static double *level_differences(es_fft *fft, const es_set *set, const es_set *truth, int ear)
{
    bool mirrored = es_is_mirrored(set) != es_is_mirrored(truth);
    ES_AUTO double complex *ours = es_fft_spectrum(fft);
    ES_AUTO double complex *theirs = es_fft_spectrum(fft);
    double *differences = es_doubles(set->count * fft->bins);
    for (size_t index = 0; index < set->count; index++) {
        size_t same = es_set_nearest(truth, es_direction_for_ear(set->directions[index], mirrored));
        es_fft_forward(fft, es_set_response(set, index, ear), set->length, ours);
        es_fft_forward(fft, es_set_response(truth, same, ear), truth->length, theirs);
        for (size_t bin = 0; bin < fft->bins; bin++)
            differences[index * fft->bins + bin] =
                es_power_db(es_power(ours[bin]) / es_power(theirs[bin]));
    }
    return differences;
}

double equalised_sd_db(const es_set *set, const es_set *truth)
{
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(truth->length, es_samples(0.064, set->rate_hz)));
    size_t first = es_fft_bin(fft, 200, set->rate_hz);
    size_t count = es_fft_bin(fft, 7000, set->rate_hz) - first;
    double sum_db = 0;
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *differences = level_differences(fft, set, truth, ear);
        ES_AUTO double *mean = es_doubles(fft->bins);
        ES_AUTO double *filter = es_doubles(count);
        for (size_t index = 0; index < set->count; index++)
            es_add_scaled(mean, differences + index * fft->bins, fft->bins, 1 / (double)set->count);
        for (size_t i = 0; i < count; i++) {
            size_t low = (size_t)((double)(first + i) * exp2(-SMOOTH_OCTAVES / 2));
            size_t end =
                ES_MIN(fft->bins, (size_t)((double)(first + i) * exp2(SMOOTH_OCTAVES / 2)) + 1);
            filter[i] = es_mean(mean + low, end - low);
        }
        for (size_t index = 0; index < set->count; index++) {
            double *left = differences + index * fft->bins + first;
            es_add_scaled(left, filter, count, -1);
            sum_db += sqrt(es_energy(left, count) / (double)count);
        }
    }
    return sum_db / (double)es_set_rows(set);
}
