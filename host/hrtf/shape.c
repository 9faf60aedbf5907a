/* Change a set's rate, colour, phase and length for a renderer. */
#include "hrtf/shape.h"

#include "core/quality.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "hrtf/decomposition.h"
#include "hrtf/inspect.h"

#define MOST_BOOST_DB 20.0
#define SMOOTHING_OCTAVES (1.0 / 6)
#define LOW_HZ 150.0
#define RINGING_S 4e-3 /* that an equaliser adds */
#define LEAD_S 0.25e-3
#define CROWD_DEG 12.0

/* How much of the sphere each direction stands for; the caller frees them. */
static double *area_weights(const es_set *set)
{
    ES_AUTO double *vectors = es_doubles(3 * set->count);
    double *weights = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++)
        es_direction_vector(set->directions[index], vectors + 3 * index);
    for (size_t index = 0; index < set->count; index++) {
        double crowd = 0;
        for (const double *other = vectors, *own = vectors + 3 * index;
             other < vectors + 3 * set->count; other += 3)
            crowd += exp((own[0] * other[0] + own[1] * other[1] + own[2] * other[2] - 1) /
                         pow(es_radians(CROWD_DEG), 2));
        weights[index] = 1 / crowd;
    }
    es_scale(weights, set->count, 1 / es_mean(weights, set->count) / (double)set->count);
    return weights;
}

/* The inverse of the mean power over the sphere and both ears, so that level differences stay. */
static es_curve *diffuse_inverse(const es_set *set, double high_hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(set->length, es_samples(0.05, set->rate_hz)));
    ES_AUTO double *weights = area_weights(set);
    es_curve *inverse = es_curve_flat();
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_OWNED(es_curve) *level =
            es_curve_of(fft, es_set_row(set, row), set->length, set->rate_hz, SMOOTHING_OCTAVES);
        for (size_t i = 0; i < level->count; i++)
            inverse->level_db[i] +=
                weights[row / ES_EARS] / ES_EARS * es_db_gain(2 * level->level_db[i]);
    }
    for (size_t i = 0; i < inverse->count; i++)
        inverse->level_db[i] = -es_power_db(inverse->level_db[i]);
    double most_db = es_curve_mean(inverse, 300, 3000) + MOST_BOOST_DB;
    for (size_t i = 0; i < inverse->count; i++)
        inverse->level_db[i] = fmin(inverse->level_db[i], most_db);
    es_curve_confine(inverse, 0, LOW_HZ, high_hz);
    return inverse;
}

es_set *es_shape_minimum_phase(const es_set *set, double **delays)
{
    ES_OWNED(es_decomposition) *parts = es_decomposition_new(set);
    es_set *out = es_set_like(set, set->length, set->rate_hz);
    double earliest_s = es_quantile(parts->delays_s, es_set_rows(set), 0);
    es_free_indirect(&parts->common);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        parts->delays_s[row] -= earliest_s;
        es_decomposition_rebuild(parts, parts->levels_db + row * parts->fft->bins,
                                 delays ? 0 : parts->delays_s[row] + LEAD_S, es_set_row(out, row),
                                 out->length);
    }
    es_scale(parts->delays_s, es_set_rows(set), set->rate_hz);
    if (delays)
        *delays = es_steal(&parts->delays_s);
    es_set_add_history(out, "earshot: minimum phase, with the delays %s",
                       delays ? "apart" : "built in");
    return out;
}

/* Silence that all responses begin with goes first, and only then their ends. */
es_set *es_shape_length(const es_set *set, size_t length, double *lost)
{
    size_t first = es_less(set->length, length);
    for (size_t row = 0; row < es_set_rows(set); row++)
        if (es_peak(es_set_row(set, row), set->length) > 0)
            first = ES_MIN(first, es_less(es_onset(es_set_row(set, row), set->length, set->length),
                                          es_samples(LEAD_S, set->rate_hz)));
    es_set *out = es_set_slice(set, (long)first, length);
    es_set_add_history(out,
                       "earshot: length changed from %zu to %zu samples, starting at sample %zu",
                       set->length, length, first);
    *lost = 0;
    for (size_t row = 0; length < set->length && row < es_set_rows(set); row++) {
        es_fade(es_set_row(out, row), length, 0, length / 16);
        double share = 1 - (es_energy(es_set_row(out, row), length) + 1e-300) /
                               (es_energy(es_set_row(set, row), set->length) + 1e-300);
        es_set_add_error(out, row, fmax(share, 0));
        *lost = fmax(*lost, share);
    }
    return out;
}

es_set *es_shape_sides(const es_set *set, bool mirror, bool swap_ears)
{
    es_set *out = es_set_slice(set, 0, set->length);
    if (mirror) {
        es_set_mirror(out);
        es_set_add_history(out, "earshot: azimuths reversed");
        es_set_revise_sides(out, "--mirror");
    }
    if (swap_ears) {
        es_set_exchange_ears(out);
        es_set_add_history(out, "earshot: ears exchanged");
        es_set_revise_sides(out, "--swap-ears");
    }
    return out;
}

es_set *es_shape_rate(const es_set *set, double rate_hz)
{
    es_set *out = es_set_resample(set, rate_hz);
    es_set_add_history(out, "earshot: resampled from %g to %g Hz", set->rate_hz, rate_hz);
    return out;
}

size_t es_equalised_length(const es_set *set)
{
    return set->length + es_samples(RINGING_S, set->rate_hz);
}

es_set *es_shape_diffuse_field(const es_set *set)
{
    double high_hz = fmin(16000, 0.43 * set->rate_hz);
    ES_OWNED(es_curve) *inverse = diffuse_inverse(set, high_hz);
    es_set *out = es_set_equalise(set, (es_curve *[]){inverse, inverse}, es_equalised_length(set));
    es_set_add_history(out,
                       "earshot: diffuse-field equalised over %zu directions, from %g to %g Hz, "
                       "smoothed over 1/%g octave, with at most %g dB of boost",
                       set->count, LOW_HZ, high_hz, 1 / SMOOTHING_OCTAVES, MOST_BOOST_DB);
    return out;
}

es_set *es_shape_for_headphones(const es_set *set, const json_t *calibration, size_t length)
{
    es_set *out = es_equaliser_apply(calibration, set, length);
    const char *model = es_json_string(calibration, "model");
    const char *date = es_json_string(calibration, "created");
    es_set_add_history(out, "earshot: equalised for headphones%s%s%s%s", *model ? " " : "", model,
                       *date ? " by the calibration of " : "", date);
    return out;
}
