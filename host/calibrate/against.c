/* calibrate against: a dummy head measured here, against its anechoic set. */
#include "calibrate/calibrate.h"
#include "calibrate/match.h"
#include "dsp/arrival.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "estimate/result.h"
#include "formats/file.h"
#include "hrtf/compare.h"

#define MOST_CORRECTION_DB 12.0

typedef struct {
    const char *session;
    const es_set *room; /* if there is no session */
    const es_against_options *options;
} subject;

static es_result *estimate(const subject *head, es_estimate_settings options, es_error *error)
{
    options.correction = head->room ? NULL : "none";
    return head->room ? es_estimate_with(head->room, &options, error)
                      : es_process_with(head->session, &options, error);
}

/* A K of zero stands for the one that is found for each response. */
static json_t *by_method_and_keep(const subject *head, const es_set *truth, es_error *error)
{
    static const double keeps_ms[] = {0, 0.5, 1, 2, 3};
    ES_OWNED(json_t) *list = json_array();
    for (size_t i = 0; i < ES_COUNT(keeps_ms) * ES_COUNT(es_method_names); i++) {
        double keep_ms = keeps_ms[i / ES_COUNT(es_method_names)];
        es_estimate_settings options = {(es_method)(i % ES_COUNT(es_method_names)),
                                        .keep_s = keep_ms / 1e3,
                                        .model = head->options->estimate.model};
        ES_OWNED(es_result) *result = estimate(head, options, error);
        es_comparison comparison;
        if (!result ||
            !es_compare_with(result->set, truth, &head->options->compare, &comparison, error))
            return NULL;
        json_t *row = json_pack("{ss so}", "method", es_method_names[options.method], "keep_ms",
                                es_json_rounded(keep_ms > 0 ? keep_ms : NAN, 1));
        json_object_update_new(row, es_comparison_json(&comparison));
        json_array_append_new(list, row);
    }
    return es_steal(&list);
}

static json_t *score_band(const es_pairing *pairing, double low_hz, double high_hz)
{
    json_t *band = json_pack("{so so}", "low_hz", es_json_rounded(low_hz, 0), "high_hz",
                             es_json_rounded(high_hz, 0));
    size_t count = pairing->set->count;
    double ild_db = 0;
    for (size_t index = 0; index < count; index++)
        ild_db += fabs(es_ild_db(pairing->fft, pairing->set, index, low_hz, high_hz) -
                       es_ild_db(pairing->fft, pairing->truth, index, low_hz, high_hz)) /
                  (double)count;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        es_score mean = {0};
        for (size_t index = 0; index < count; index++) {
            es_score one = es_pairing_score(pairing, index * ES_EARS + ear, low_hz, high_hz);
            mean = (es_score){mean.sdr_db + one.sdr_db / (double)count,
                              mean.sd_db + one.sd_db / (double)count};
        }
        json_object_set_new(band, es_ear_names[ear], es_score_json(mean));
    }
    json_object_set_new(band, "ild_error_db", es_json_rounded(ild_db, 2));
    return band;
}

static json_t *by_band(const es_pairing *pairing)
{
    json_t *list = json_array();
    for (int octave = 0; ldexp(pairing->low_hz, octave) < 0.9 * pairing->high_hz; octave++)
        json_array_append_new(
            list, score_band(pairing, ldexp(pairing->low_hz, octave),
                             fmin(ldexp(pairing->low_hz, octave + 1), pairing->high_hz)));
    return list;
}

/* The median over directions of what one ear lacks, which no single notch can move. */
static es_curve *missing_level(const es_pairing *pairing, int ear)
{
    const es_set *set = pairing->set;
    es_curve *median = es_curve_flat();
    ES_AUTO double *differences = es_doubles(median->count * set->count);
    for (size_t index = 0; index < set->count; index++) {
        ES_OWNED(es_curve) *ours = es_curve_of(pairing->fft, es_set_response(set, index, ear),
                                               set->length, set->rate_hz, 1.0 / 6);
        ES_OWNED(es_curve) *theirs =
            es_curve_of(pairing->fft, es_set_response(pairing->truth, index, ear),
                        pairing->truth->length, set->rate_hz, 1.0 / 6);
        for (size_t i = 0; i < median->count; i++)
            differences[i * set->count + index] = theirs->level_db[i] - ours->level_db[i];
    }
    for (size_t i = 0; i < median->count; i++)
        median->level_db[i] = es_quantile(differences + i * set->count, set->count, 0.5);
    return median;
}

/* The anechoic set's own level is arbitrary, so the correction leaves the low middle alone. */
static json_t *equaliser(const es_pairing *pairing)
{
    ES_OWNED(es_curve) *left = missing_level(pairing, ES_LEFT);
    ES_OWNED(es_curve) *right = missing_level(pairing, ES_RIGHT);
    es_curve *curves[ES_EARS] = {left, right};
    double level_db = (es_curve_mean(left, 300, 1000) + es_curve_mean(right, 300, 1000)) / 2;
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_curve_confine(curves[ear], -level_db, fmax(300, pairing->low_hz), pairing->high_hz);
        for (size_t i = 0; i < left->count; i++)
            curves[ear]->level_db[i] =
                es_clamp(curves[ear]->level_db[i], -MOST_CORRECTION_DB, MOST_CORRECTION_DB);
    }
    return es_equaliser_json(curves);
}

static double usual_itd_error_us(const json_t *directions)
{
    ES_AUTO double *errors = es_doubles(json_array_size(directions));
    for (size_t i = 0; i < json_array_size(directions); i++)
        errors[i] = es_json_number(json_array_get(directions, i), "itd_error_us");
    return es_clamp(es_quantile(errors, json_array_size(directions), 0.5), -1000, 1000);
}

static json_t *judge(const es_comparison *scores, const es_against_options *options)
{
    const struct {
        const char *key;
        double value;
        double limit;
        double sign;
    } limits[] = {{"sdr_db", scores->all.sdr_db, options->least_sdr_db, -1},
                  {"sd_db", scores->all.sd_db, options->most_sd_db, 1},
                  {"itd_error_us", scores->itd_error_us, options->most_itd_us, 1},
                  {"ild_error_db", scores->ild_error_db, options->most_ild_db, 1}};
    json_t *list = json_array();
    bool passed = true;
    for (size_t i = 0; i < ES_COUNT(limits); i++) {
        if (isnan(limits[i].limit))
            continue;
        bool met = limits[i].sign * limits[i].value <= limits[i].sign * limits[i].limit;
        passed &= met;
        json_array_append_new(list, json_pack("{ss so sf sb}", "figure", limits[i].key, "value",
                                              es_json_rounded(limits[i].value, 2), "limit",
                                              limits[i].limit, "met", met));
    }
    return json_pack("{so so}", "passed",
                     json_array_size(list) ? json_boolean(passed) : json_null(), "limits", list);
}

static json_t *describe(const subject *head, const es_result *result, const es_match *match,
                        es_error *error)
{
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(result->set, match->truth, &head->options->compare, error);
    json_t *methods = pairing ? by_method_and_keep(head, match->truth, error) : NULL;
    if (!methods)
        return NULL;
    json_t *directions = NULL;
    es_comparison scores = es_pairing_summarise(pairing, &directions);
    json_t *all = es_calibration_new(ES_CALIBRATION_AGAINST, es_comparison_json(&scores));
    json_object_update_new(all, judge(&scores, head->options));
    json_object_update_new(
        all, json_pack("{sf so sb so sO so so so so so}", "zero_offset_deg", match->offset_deg,
                       "itd_offset_us", es_json_rounded(usual_itd_error_us(directions), 1),
                       "inverted", match->inverted, "delay_ms",
                       es_json_rounded(1e3 * match->delay_s, 3), "warnings", result->warnings,
                       "by_ear", score_band(pairing, pairing->low_hz, pairing->high_hz), "by_band",
                       by_band(pairing), "by_method_and_keep", methods, "by_direction", directions,
                       "equaliser", equaliser(pairing)));
    return all;
}

json_t *es_calibrate_against(const char *measured, const char *anechoic,
                             const es_against_options *options, es_error *error)
{
    ES_OWNED(es_set) *chamber = es_sofa_read(anechoic, error);
    ES_OWNED(es_set) *room =
        chamber && !es_is_folder(measured) ? es_sofa_read(measured, error) : NULL;
    subject head = {measured, room, options};
    ES_OWNED(es_result) *result = room || (chamber && es_is_folder(measured))
                                      ? estimate(&head, options->estimate, error)
                                      : NULL;
    if (!result)
        return NULL;
    if (es_is_mirrored(result->set) != es_is_mirrored(chamber)) {
        if (es_is_mirrored(result->set))
            return ES_FAIL_NULL(
                error, "%s is mirrored and %s is not; check the ears and the table's direction",
                measured, anechoic);
        es_set_mirror(chamber);
        es_json_say(result->warnings,
                    "%s is mirrored; its azimuths were reversed for this comparison.", anechoic);
    }
    es_match match = {0};
    if (!es_match_find(result->set, chamber, &match, error))
        return NULL;
    ES_OWNED(es_set) *truth = match.truth;
    if (truth->count < result->set->count)
        es_json_say(result->warnings,
                    "%zu direction(s) lie too far from any in %s and are left out.",
                    result->set->count - truth->count, anechoic);
    if (fabs(match.offset_deg) >= ES_WIDEST_OFFSET_DEG)
        es_json_say(result->warnings,
                    "The table's zero is %d degrees off or more; set it by hand first.",
                    ES_WIDEST_OFFSET_DEG);
    return describe(&head, result, &match, error);
}
