/* What a lab would do without earshot, and how a real room's set is scored against a chamber's. */
#include "tests/accuracy/window.h"

#include "dsp/arrival.h"
#include "dsp/deconvolve.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "tests/support/check.h"

#define SMOOTH_OCTAVES (1.0 / 3)
#define LEAD_S 1.5e-3
#define SPAN_S 8e-3
#define REGULARISATION 1e-5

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

/* Both ears' responses from the sample `*first` on. If that is negative, it is set to shortly
 * before the sound arrives. */
static void read_pair(es_deconvolver *deconvolver, const char *path, long *first, es_set *set,
                      size_t index)
{
    ES_OWNED(es_sound) *take = load_sound(path);
    size_t length = es_samples(0.06, set->rate_hz);
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_deconvolve(deconvolver, es_sound_channel(take, ear), take->frames, 0,
                      pair + ear * length, length);
    if (*first < 0)
        *first = (long)es_first_arrival(pair, pair + length, length, set->rate_hz) -
                 (long)es_samples(LEAD_S, set->rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++)
        es_window(pair + (size_t)ear * length, length, *first, es_set_response(set, index, ear),
                  set->length);
}

/* The takes in the order of `truth`, and for each its reference. */
static void read_takes(const char *folder, const es_set *truth, es_set **ears, es_set **references)
{
    ES_AUTO char *sweep_path = es_format("%s/sweep.wav", folder);
    ES_OWNED(es_sound) *sweep = load_sound(sweep_path);
    ES_OWNED(es_deconvolver) *deconvolver =
        es_deconvolver_new(sweep->samples, sweep->frames,
                           sweep->frames + es_samples(0.5, sweep->rate_hz), sweep->rate_hz);
    *ears = es_set_like(truth, es_samples(SPAN_S, sweep->rate_hz), sweep->rate_hz);
    *references = es_set_like(*ears, (*ears)->length, sweep->rate_hz);
    bool arc =
        truth->directions[0].elevation_deg != truth->directions[truth->count - 1].elevation_deg;
    long first = -1;
    for (size_t i = 0, ring = 0; i < truth->count; i++) {
        ring += truth->directions[i].azimuth_deg == 0;
        ES_AUTO char *reference = arc ? es_format("%s/reference-%zu.wav", folder, ring)
                                      : es_format("%s/reference.wav", folder);
        ES_AUTO char *take = es_format("%s/%03zu.wav", folder, i);
        if (truth->directions[i].azimuth_deg == 0)
            read_pair(deconvolver, reference, &first, *references, i);
        else
            memcpy(es_set_response(*references, i, ES_LEFT),
                   es_set_response(*references, i - 1, ES_LEFT),
                   ES_EARS * (*ears)->length * sizeof(double));
        read_pair(deconvolver, take, &first, *ears, i);
    }
}

static void transform_windowed(es_fft *fft, const es_set *set, size_t row, double length_s,
                               double complex *spectrum)
{
    ES_AUTO double *x = es_copy(es_set_row(set, row), set->length);
    size_t length = es_samples(length_s, set->rate_hz);
    size_t end = es_onset(x, es_samples(LEAD_S + 2e-3, set->rate_hz), set->length) + length;
    es_fade(x, end, 0, length / 4);
    es_fft_forward(fft, x, end, spectrum);
}

/* As a lab's script does it. */
static es_set *window_and_divide(const es_set *ears, const es_set *references, double length_s)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * ears->length);
    ES_AUTO double complex *ear = es_fft_spectrum(fft);
    ES_AUTO double complex *reference = es_fft_spectrum(fft);
    es_set *out = es_set_like(ears, fft->size, ears->rate_hz);
    for (size_t row = 0; row < es_set_rows(ears); row++) {
        transform_windowed(fft, ears, row, length_s, ear);
        transform_windowed(fft, references, row, length_s, reference);
        double least = REGULARISATION * es_peak_power(reference, fft->bins);
        for (size_t bin = 0; bin < fft->bins; bin++)
            ear[bin] *= conj(reference[bin]) / (es_power(reference[bin]) + least);
        es_delay_spectrum(ear, fft->bins, (double)ears->length);
        es_fft_inverse(fft, ear, es_set_row(out, row), out->length);
    }
    return out;
}

es_score best_window(const char *folder, const es_set *quotients, const es_set *truth,
                     es_compare_settings options)
{
    static const double lengths_ms[] = {0.75, 1, 1.5, 2, 2.5, 3, 3.5, 4};
    ES_OWNED(es_set) *ears = NULL;
    ES_OWNED(es_set) *references = NULL;
    if (folder)
        read_takes(folder, truth, &ears, &references);
    es_score best = {-INFINITY, INFINITY};
    for (size_t i = !folder; i < 2 * ES_COUNT(lengths_ms); i += 1 + !folder) {
        double length_s = 1e-3 * lengths_ms[i / 2];
        ES_OWNED(es_set) *windowed = i % 2 ? fixed_window(quotients, length_s)
                                           : window_and_divide(ears, references, length_s);
        es_score one = compare_sets(windowed, truth, options).all;
        best = (es_score){fmax(best.sdr_db, one.sdr_db), fmin(best.sd_db, one.sd_db)};
    }
    return best;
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
