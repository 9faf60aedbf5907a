/* The outcome of an estimate. */
#include "estimate/result.h"

#include <stdarg.h>
#include <stdio.h>

#include "dsp/vector.h"
#include "estimate/advice.h"

#define POOR_SDR_DB 12.0

const char *const es_method_names[3] = {"auto", "spca", "cut"};

void es_result_free(es_result *result)
{
    if (!result)
        return;
    es_set_free(result->set);
    es_set_free(result->measured);
    free(result->outcomes);
    json_decref(result->echoes);
    json_decref(result->warnings);
    json_decref(result->record);
    free(result);
}

const es_set *es_result_set(const es_result *result)
{
    return result->set;
}

double es_result_mean_expected_sdr_db(const es_result *result)
{
    return es_set_expected_sdr_db(result->set, -1);
}

const char *es_result_verdict(const es_result *result)
{
    return es_set_verdict(result->set);
}

static es_outcome outcome_at(const es_result *result, size_t index, int ear)
{
    return index < result->set->count && ear >= 0 && ear < ES_EARS
               ? result->outcomes[index * ES_EARS + (size_t)ear]
               : (es_outcome){.expected_sdr_db = NAN};
}

double es_result_expected_sdr_db(const es_result *result, size_t index, int ear)
{
    return outcome_at(result, index, ear).expected_sdr_db;
}

size_t es_result_kept_samples(const es_result *result, size_t index, int ear)
{
    return outcome_at(result, index, ear).keep;
}

size_t es_result_echo_count(const es_result *result)
{
    return json_array_size(result->echoes);
}

static double echo_figure(const es_result *result, size_t echo, const char *key)
{
    const json_t *value = json_object_get(json_array_get(result->echoes, echo), key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

double es_result_echo_delay_s(const es_result *result, size_t echo)
{
    return 1e-3 * echo_figure(result, echo, "delay_ms");
}

double es_result_echo_level_db(const es_result *result, size_t echo)
{
    return echo_figure(result, echo, "level_db");
}

double es_result_echo_azimuth_deg(const es_result *result, size_t echo)
{
    return echo_figure(result, echo, "azimuth_deg");
}

double es_result_echo_elevation_deg(const es_result *result, size_t echo)
{
    return echo_figure(result, echo, "elevation_deg");
}

double es_result_echo_loudspeaker_deg(const es_result *result, size_t echo)
{
    return echo_figure(result, echo, "loudspeaker_elevation_deg");
}

bool es_result_echo_is_subtracted(const es_result *result, size_t echo)
{
    return json_is_true(json_object_get(json_array_get(result->echoes, echo), "peeled"));
}

size_t es_result_warning_count(const es_result *result)
{
    return json_array_size(result->warnings);
}

const char *es_result_warning(const es_result *result, size_t warning)
{
    return json_string_value(json_array_get(result->warnings, warning));
}

static char *advise(const es_result *result)
{
    if (result->kept_room)
        return es_format("The reference shows an echo within what is kept. Keep fewer samples, or "
                         "let earshot choose.");
    if (!es_result_echo_count(result))
        return es_format(result->vouched
                             ? "Keep more samples if the room allows it."
                             : "No single echo stands out. Clear stands and furniture "
                               "from around the head, or bring the loudspeaker closer.");
    es_echo first = {es_result_echo_delay_s(result, 0), 0, es_result_echo_azimuth_deg(result, 0),
                     es_result_echo_elevation_deg(result, 0)};
    es_direction loudspeaker = {0, es_result_echo_loudspeaker_deg(result, 0),
                                echo_figure(result, 0, "loudspeaker_distance_m")};
    return es_placement_advice(
        first, loudspeaker,
        json_is_true(json_object_get(json_array_get(result->echoes, 0), "above_or_below")));
}

void es_result_judge(es_result *result)
{
    es_set_forget_quality(result->set);
    result->set->expected_sdr_db = es_doubles(es_set_rows(result->set));
    for (size_t row = 0; row < es_set_rows(result->set); row++)
        result->set->expected_sdr_db[row] = result->outcomes[row].expected_sdr_db;
    size_t poor = 0;
    size_t noisy = 0;
    size_t rows = es_set_rows(result->set);
    for (const es_outcome *one = result->outcomes; one < result->outcomes + rows; one++) {
        poor += one->expected_sdr_db < POOR_SDR_DB;
        noisy += one->expected_sdr_db < ES_FAIR_SDR_DB && one->noise_sdr_db < ES_FAIR_SDR_DB + 3;
    }
    double mean_db = es_result_mean_expected_sdr_db(result);
    if (!(mean_db < ES_FAIR_SDR_DB) && 10 * poor <= rows)
        return;
    ES_AUTO char *advice = advise(result);
    es_json_say(result->warnings,
                "The room leaves too little: the expected SDR is %.0f dB, and under %.0f dB for "
                "%zu of %zu responses. %s%s",
                mean_db, POOR_SDR_DB, poor, rows, advice,
                10 * noisy > rows
                    ? " Noise costs much too: lengthen or repeat the sweep, or quieten the room."
                    : "");
}

static json_t *describe_responses(const es_result *result, double *keeps_ms)
{
    json_t *responses = json_array();
    for (size_t row = 0; row < es_set_rows(result->set); row++) {
        es_direction from = result->set->directions[row / ES_EARS];
        es_outcome outcome = result->outcomes[row];
        keeps_ms[row] = 1e3 * (double)outcome.keep / result->set->rate_hz;
        json_array_append_new(
            responses,
            json_pack("{sf sf ss sI sI so}", "azimuth_deg", from.azimuth_deg, "elevation_deg",
                      from.elevation_deg, "ear", es_ear_names[row % ES_EARS], "onset",
                      (json_int_t)outcome.onset, "keep", (json_int_t)outcome.keep,
                      "expected_sdr_db", es_json_rounded(outcome.expected_sdr_db, 1)));
    }
    return responses;
}

json_t *es_result_describe(const es_result *result)
{
    const es_set *set = result->set;
    size_t rows = es_set_rows(set);
    ES_AUTO double *keeps_ms = es_doubles(rows);
    json_t *responses = describe_responses(result, keeps_ms);
    json_t *keep =
        json_pack("{so so so}", "least", es_json_rounded(es_quantile(keeps_ms, rows, 0), 2),
                  "median", es_json_rounded(es_quantile(keeps_ms, rows, 0.5), 2), "most",
                  es_json_rounded(es_quantile(keeps_ms, rows, 1), 2));
    json_t *all = json_pack("{ss ss sI sI sf so}", "method", es_method_names[result->method],
                            "model", result->model, "directions", (json_int_t)set->count, "samples",
                            (json_int_t)set->length, "rate_hz", set->rate_hz, "keep_ms", keep);
    json_object_set_new(all, "predicted", json_integer((json_int_t)es_set_predicted_count(set)));
    json_object_update_new(all, es_set_describe_quality(set));
    json_object_update_new(all, json_pack("{sO sO sO* so}", "echoes", result->echoes, "warnings",
                                          result->warnings, "session", result->record, "responses",
                                          responses));
    return all;
}

char *es_result_json(const es_result *result)
{
    ES_OWNED(json_t) *description = es_result_describe(result);
    return es_json_dump(description);
}
