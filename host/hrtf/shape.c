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
static es_curve *diffuse_inverse(const es_set *set)
{
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(set->length, es_samples(0.05, set->rate_hz)));
    ES_AUTO double *weights = area_weights(set);
    es_curve *inverse = es_curve_flat();
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_OWNED(es_curve) *level =
            es_curve_of(fft, es_set_row(set, row), set->length, set->rate_hz, 1.0 / 6);
        for (size_t i = 0; i < level->count; i++)
            inverse->level_db[i] +=
                weights[row / ES_EARS] / ES_EARS * es_db_gain(2 * level->level_db[i]);
    }
    for (size_t i = 0; i < inverse->count; i++)
        inverse->level_db[i] = -es_power_db(inverse->level_db[i]);
    double most_db = es_curve_mean(inverse, 300, 3000) + MOST_BOOST_DB;
    for (size_t i = 0; i < inverse->count; i++)
        inverse->level_db[i] = fmin(inverse->level_db[i], most_db);
    es_curve_confine(inverse, 0, 150, fmin(16000, 0.43 * set->rate_hz));
    return inverse;
}

static es_set *to_minimum_phase(const es_set *set, double **delays)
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
    return out;
}

/* Silence that all responses begin with goes first, and only then their ends. */
static es_set *to_length(const es_set *set, size_t length, double *lost)
{
    size_t first = es_less(set->length, length);
    for (size_t row = 0; row < es_set_rows(set); row++)
        if (es_peak(es_set_row(set, row), set->length) > 0)
            first = ES_MIN(first, es_less(es_onset(es_set_row(set, row), set->length, set->length),
                                          es_samples(LEAD_S, set->rate_hz)));
    es_set *out = es_set_slice(set, (long)first, length);
    for (size_t row = 0; length < set->length && row < es_set_rows(set); row++) {
        es_fade(es_set_row(out, row), length, 0, length / 16);
        double share = 1 - (es_energy(es_set_row(out, row), length) + 1e-300) /
                               (es_energy(es_set_row(set, row), set->length) + 1e-300);
        es_set_add_error(out, row, fmax(share, 0));
        *lost = fmax(*lost, share);
    }
    return out;
}

static void replace(es_set **set, es_set *newer, const char *history)
{
    es_set_free(*set);
    *set = newer;
    es_set_add_history(newer, history);
}

es_set *es_set_shape(const es_set *set, const es_shape *shape, double **delays, double *lost)
{
    es_set *out = es_set_slice(set, 0, set->length);
    if (shape->mirror) {
        es_set_mirror(out);
        es_set_add_history(out, "earshot: azimuths reversed");
        es_set_revise_sides(out, "--mirror");
    }
    if (shape->swap_ears) {
        es_set_exchange_ears(out);
        es_set_add_history(out, "earshot: ears exchanged");
        es_set_revise_sides(out, "--swap-ears");
    }
    if (shape->rate_hz > 0 && shape->rate_hz != out->rate_hz)
        replace(&out, es_set_resample(out, shape->rate_hz), "earshot: resampled");
    size_t longer = out->length + es_samples(RINGING_S, out->rate_hz);
    ES_OWNED(es_curve) *inverse = shape->diffuse_field ? diffuse_inverse(out) : NULL;
    if (inverse)
        replace(&out, es_set_equalise(out, (es_curve *[]){inverse, inverse}, longer),
                "earshot: diffuse-field equalised");
    if (shape->headphones)
        replace(&out, es_equaliser_apply(shape->headphones, out, longer),
                "earshot: equalised for headphones");
    if (shape->minimum_phase)
        replace(&out, to_minimum_phase(out, delays), "earshot: minimum phase");
    *lost = 0;
    if (shape->length)
        replace(&out, to_length(out, shape->length, lost), "earshot: length changed");
    return out;
}
