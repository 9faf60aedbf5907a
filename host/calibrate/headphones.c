/* calibrate headphones: several seatings, averaged, to a regularised minimum-phase equaliser. */
#include "formats/headphones.h"
#include "calibrate/calibrate.h"
#include "dsp/vector.h"
#include "import/import.h"

#define RESPONSE_S 0.05
#define LOW_HZ 50.0
#define HIGH_HZ 16000.0
#define MOST_BOOST_DB 12.0
#define UNSTEADY_DB 3.0

enum { FINE, BROAD, SMOOTHINGS };

/* Sums over the seatings, of one ear's levels in dB. */
typedef struct {
    es_curve *sums[SMOOTHINGS];
    es_curve *squares;
} tally;

struct es_seatings {
    tally ears[ES_EARS];
    size_t count;
    double rate_hz;
    es_set *responses;
};

es_seatings *es_seatings_new(void)
{
    es_seatings *list = es_alloc(1, sizeof *list);
    for (int ear = 0; ear < ES_EARS; ear++)
        list->ears[ear] = (tally){{es_curve_flat(), es_curve_flat()}, es_curve_flat()};
    return list;
}

void es_seatings_free(es_seatings *list)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_curve_free(list->ears[ear].sums[FINE]);
        es_curve_free(list->ears[ear].sums[BROAD]);
        es_curve_free(list->ears[ear].squares);
    }
    es_set_free(list->responses);
    free(list);
}

void es_seatings_add(es_seatings *list, const es_recording *made)
{
    list->rate_hz = made->deconvolved->response->rate_hz;
    list->count++;
    size_t length = es_samples(RESPONSE_S, list->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(8 * length);
    ES_OWNED(es_set) *pair = es_set_new(1, length, list->rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++) {
        tally *own = &list->ears[ear];
        double *x = es_set_response(pair, 0, ear);
        es_deconvolved_excerpt(made->deconvolved, (size_t)ear % made->take.source_count, ear,
                               -RESPONSE_S / 10, x, length);
        es_fade(x, length, length / 20, length / 2);
        for (int smoothing = 0; smoothing < SMOOTHINGS; smoothing++) {
            ES_OWNED(es_curve) *level =
                es_curve_of(fft, x, length, list->rate_hz, smoothing == FINE ? 1.0 / 12 : 0.5);
            es_add_scaled(own->sums[smoothing]->level_db, level->level_db, level->count, 1);
            for (size_t i = 0; smoothing == FINE && i < level->count; i++)
                own->squares->level_db[i] += pow(level->level_db[i], 2);
        }
    }
    es_set_replace(&list->responses,
                   list->responses ? es_set_join(list->responses, pair) : es_steal(&pair));
}

/* The inverse H / (H^2 + b^2). b is the depth of a notch plus the spread between seatings, so that
 * neither is filled: a notch that moves would leave a peak. */
static es_curve *invert(const tally *own, double count, double level_db, double top_hz,
                        double *spread_db)
{
    es_curve *inverse = es_curve_flat();
    ES_OWNED(es_curve) *spreads = es_curve_flat();
    for (size_t i = 0; i < inverse->count; i++) {
        double mean_db = own->sums[FINE]->level_db[i] / count;
        spreads->level_db[i] = sqrt(fmax(0, own->squares->level_db[i] / count - mean_db * mean_db));
        double size = es_db_gain(mean_db - level_db);
        double doubt =
            fmax(0, es_db_gain(own->sums[BROAD]->level_db[i] / count - level_db) - size) +
            size * (es_db_gain(spreads->level_db[i]) - 1);
        inverse->level_db[i] = es_clamp(
            2 * es_power_db(size / (size * size + doubt * doubt + 1e-30)), -30, MOST_BOOST_DB);
    }
    es_curve_confine(inverse, 0, LOW_HZ, top_hz);
    *spread_db = es_curve_mean(spreads, 200, fmin(8000, top_hz));
    return inverse;
}

json_t *es_headphone_calibration(const es_seatings *list)
{
    double count = (double)list->count;
    double top_hz = fmin(HIGH_HZ, 0.42 * list->rate_hz);
    double level_db = (es_curve_mean(list->ears[ES_LEFT].sums[FINE], 200, 1000) +
                       es_curve_mean(list->ears[ES_RIGHT].sums[FINE], 200, 1000)) /
                      2 / count;
    double spreads_db[ES_EARS];
    ES_OWNED(es_curve) *left =
        invert(&list->ears[ES_LEFT], count, level_db, top_hz, &spreads_db[ES_LEFT]);
    ES_OWNED(es_curve) *right =
        invert(&list->ears[ES_RIGHT], count, level_db, top_hz, &spreads_db[ES_RIGHT]);
    json_t *warnings = json_array();
    if (list->count < 3)
        es_json_say(
            warnings,
            "Only %zu seating(s): the equaliser may chase notches that move. Use five or more.",
            list->count);
    if (es_peak(spreads_db, ES_EARS) > UNSTEADY_DB)
        es_json_say(
            warnings,
            "The seatings differ by %.1f dB; a microphone may have moved, or the pads leak.",
            es_peak(spreads_db, ES_EARS));
    return es_calibration_new(
        ES_CALIBRATION_HEADPHONES,
        json_pack("{sI sf so so so so}", "seatings", (json_int_t)list->count, "rate_hz",
                  list->rate_hz, "spread_db", es_json_rounded(es_mean(spreads_db, ES_EARS), 2),
                  "warnings", warnings, "equaliser", es_equaliser_json((es_curve *[]){left, right}),
                  "responses", es_seatings_json(list->responses)));
}

json_t *es_calibrate_headphones(const es_origin *origin, es_error *error)
{
    ES_OWNED(es_seatings) *list = es_seatings_new();
    ES_OWNED(es_sound) *sweep = es_sweep_read(origin->sweep, error);
    ES_OWNED(es_inverse_sweep) *inverse = sweep ? es_inverse_sweep_new(sweep) : NULL;
    while (inverse && list->count < origin->recording_count) {
        ES_OWNED(es_recording) *made =
            es_origin_recording(origin, list->count, ES_EARS, inverse, error);
        if (!made)
            return NULL;
        es_seatings_add(list, made);
    }
    return inverse ? es_headphone_calibration(list) : NULL;
}
