/* What the overview shows of one subject. */
#include "publish/figures.h"

#include "core/quality.h"
#include "dsp/curve.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "formats/stored_quality.h"
#include "hrtf/compare.h"

#define STEP_DEG 5.0
#define LEVEL_DEG 10.0 /* a ring further from the horizon is not shown */
#define RING_DEG 3.5
#define WIDEST_GAP_DEG 46.0
#define FRONT_DEG 20.0
#define LOWEST_HZ 250.0
#define BAND_OCTAVES (1.0 / 6)

enum { AZIMUTHS = 73, BANDS = 37 };

static double azimuth_deg(size_t point)
{
    return -180 + STEP_DEG * (double)point;
}

static double band_hz(size_t band)
{
    return LOWEST_HZ * exp2(BAND_OCTAVES * (double)band);
}

json_t *es_figure_axes(void)
{
    json_t *axes = json_pack("{s[] s[]}", "azimuths_deg", "hz");
    for (size_t point = 0; point < AZIMUTHS; point++)
        json_array_append_new(json_object_get(axes, "azimuths_deg"), json_real(azimuth_deg(point)));
    for (size_t band = 0; band < BANDS; band++)
        json_array_append_new(json_object_get(axes, "hz"), es_json_rounded(band_hz(band), 0));
    return axes;
}

/* The directions nearest the horizon, and measured ones if there are any. */
static es_set *level_ring(const es_set *set)
{
    bool any_measured = es_set_predicted_count(set) < set->count;
    ES_AUTO size_t *indexes = es_alloc(set->count, sizeof *indexes);
    double least_deg = LEVEL_DEG;
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++)
        if (es_set_is_predicted(set, i) != any_measured)
            least_deg = fmin(least_deg, fabs(set->directions[i].elevation_deg));
    for (size_t i = 0; i < set->count; i++)
        if (es_set_is_predicted(set, i) != any_measured &&
            fabs(set->directions[i].elevation_deg) <= least_deg + RING_DEG)
            indexes[count++] = i;
    return es_set_pick(set, indexes, count);
}

/* Straight lines between the ring's values. */
static json_t *curve_round(const es_set *ring, const double *values, int decimals)
{
    json_t *curve = json_array();
    for (size_t point = 0; point < AZIMUTHS; point++) {
        double gaps_deg[2] = {INFINITY, INFINITY};
        double ends[2] = {NAN, NAN};
        for (size_t i = 0; i < 2 * ring->count; i++) {
            double gap_deg = es_wrap_360(
                (i % 2 ? -1 : 1) * (ring->directions[i / 2].azimuth_deg - azimuth_deg(point)) +
                1e-6);
            if (gap_deg < gaps_deg[i % 2]) {
                gaps_deg[i % 2] = gap_deg;
                ends[i % 2] = values[i / 2];
            }
        }
        double span_deg = gaps_deg[0] + gaps_deg[1];
        json_array_append_new(
            curve, es_json_rounded(span_deg > WIDEST_GAP_DEG
                                       ? NAN
                                       : (ends[0] * gaps_deg[1] + ends[1] * gaps_deg[0]) / span_deg,
                                   decimals));
    }
    return curve;
}

/* value = offset + slope * sin(lateral angle), by least squares; NAN if the ring is too short. */
typedef struct {
    double offset;
    double slope;
    double misfit; /* the largest */
} lateral_fit;

static lateral_fit fit_lateral(const es_set *ring, const double *values)
{
    ES_AUTO double *sines = es_doubles(ring->count);
    for (size_t i = 0; i < ring->count; i++) {
        double toward[3];
        es_direction_vector(ring->directions[i], toward);
        sines[i] = toward[1];
    }
    if (ring->count < 3 || es_extent(sines, ring->count) < 0.5)
        return (lateral_fit){NAN, NAN, NAN};
    double centre = es_remove_mean(sines, ring->count);
    double mean = es_mean(values, ring->count);
    lateral_fit fit = {.slope = es_dot(sines, values, ring->count) / es_energy(sines, ring->count)};
    fit.offset = mean - fit.slope * centre;
    for (size_t i = 0; i < ring->count; i++)
        fit.misfit = fmax(fit.misfit, fabs(values[i] - mean - fit.slope * sines[i]));
    return fit;
}

/* At low frequencies a sphere's ITD is 3 r / c times that sine (Kuhn 1977). */
static void add_interaural(const es_set *ring, es_fft *fft, json_t *figures)
{
    ES_AUTO double *itds_us = es_doubles(ring->count);
    ES_AUTO double *ilds_db = es_doubles(ring->count);
    for (size_t i = 0; i < ring->count; i++) {
        itds_us[i] =
            1e6 * es_itd_s(fft, es_set_response(ring, i, ES_LEFT),
                           es_set_response(ring, i, ES_RIGHT), ring->length, ring->rate_hz);
        ilds_db[i] = es_ild_db(fft, ring, i, 200, 16000);
    }
    lateral_fit itd = fit_lateral(ring, itds_us);
    json_object_update_new(
        figures,
        json_pack("{so so so so s{so so}}", "head_radius_mm",
                  es_json_rounded(1e-3 * itd.slope * ES_SPEED_OF_SOUND_M_S / 3, 1), "itd_offset_us",
                  es_json_rounded(itd.offset, 0), "itd_misfit_us", es_json_rounded(itd.misfit, 0),
                  "ild_offset_db", es_json_rounded(fit_lateral(ring, ilds_db).offset, 1), "curves",
                  "itd_us", curve_round(ring, itds_us, 0), "ild_db",
                  curve_round(ring, ilds_db, 1)));
}

static void add_spectra(const es_set *ring, es_fft *fft, json_t *figures)
{
    const es_direction ahead = {0, 0, 1};
    size_t front = es_set_nearest(ring, ahead);
    json_object_set_new(figures, "level_db", json_null());
    if (!ring->count || es_angle_between_deg(ring->directions[front], ahead) > FRONT_DEG)
        return;
    ES_OWNED(es_curve) *left = es_curve_of(fft, es_set_response(ring, front, ES_LEFT), ring->length,
                                           ring->rate_hz, BAND_OCTAVES);
    ES_OWNED(es_curve) *right = es_curve_of(fft, es_set_response(ring, front, ES_RIGHT),
                                            ring->length, ring->rate_hz, BAND_OCTAVES);
    double level_db = (es_curve_mean(left, 300, 3000) + es_curve_mean(right, 300, 3000)) / 2;
    double levels_db[ES_EARS][BANDS];
    for (size_t i = 0; i < ES_EARS * BANDS; i++)
        levels_db[i / BANDS][i % BANDS] =
            band_hz(i % BANDS) > 0.44 * ring->rate_hz
                ? NAN
                : es_curve_at(i / BANDS ? right : left, band_hz(i % BANDS)) - level_db;
    json_object_set_new(figures, "level_db", es_json_rounded(level_db, 1));
    json_object_update_new(json_object_get(figures, "curves"),
                           json_pack("{so so}", "left_db",
                                     es_json_numbers(levels_db[ES_LEFT], BANDS, 1), "right_db",
                                     es_json_numbers(levels_db[ES_RIGHT], BANDS, 1)));
}

json_t *es_subject_figures(const es_set *set)
{
    ES_AUTO char *reason = es_set_grade_reason(set);
    ES_OWNED(json_t) *drift = json_loads(es_set_attribute(set, ES_DRIFT_ATTRIBUTE), 0, NULL);
    json_t *figures = json_pack(
        "{ss? so so sI sI sf so so sb}", "verdict", es_grade_name(es_set_grade(set)), "reason",
        es_json_text(reason), "expected_sdr_db",
        es_json_rounded(es_set_expected_sdr_db(set, -1), 1), "directions", (json_int_t)set->count,
        "predicted", (json_int_t)es_set_predicted_count(set), "rate_hz", set->rate_hz, "drift_mm",
        es_json_rounded(drift ? fabs(es_json_number(drift, "distance_mm")) : NAN, 1),
        "drift_itd_us", es_json_rounded(drift ? fabs(es_json_number(drift, "itd_us")) : NAN, 1),
        "drifted", json_is_true(json_object_get(drift, "large")));
    ES_OWNED(es_set) *ring = level_ring(set);
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(2 * set->length, es_samples(0.05, set->rate_hz)));
    add_interaural(ring, fft, figures);
    add_spectra(ring, fft, figures);
    return figures;
}
