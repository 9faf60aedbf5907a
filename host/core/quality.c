/* How far a set can be trusted. */
#include "core/quality.h"

#define UNTOUCHED_SDR_DB 60.0 /* stands for a response that was left as it came */

static const char *const action_names[] = {"kept", "mended", "left out"};

json_t *es_suspect_json(es_suspect suspect)
{
    const es_direction *from = suspect.from;
    return json_pack("{so so ss so ss so sb sf}", "azimuth_deg",
                     es_json_rounded(from ? from->azimuth_deg : NAN, 3), "elevation_deg",
                     es_json_rounded(from ? from->elevation_deg : NAN, 3), "check", suspect.check,
                     "file", suspect.file ? es_json_text(suspect.file) : json_null(), "action",
                     action_names[suspect.action], "message", es_json_text(suspect.message),
                     "whole_set", !from, "error_share", suspect.error_share);
}

es_action es_suspect_action(const json_t *suspect)
{
    const char *name = es_json_string(suspect, "action");
    return !strcmp(name, action_names[ES_MENDED])     ? ES_MENDED
           : !strcmp(name, action_names[ES_LEFT_OUT]) ? ES_LEFT_OUT
                                                      : ES_KEPT;
}

bool es_suspect_is_lasting(const json_t *suspect)
{
    return json_is_true(json_object_get(suspect, "whole_set")) &&
           es_suspect_action(suspect) != ES_MENDED;
}

static json_t *quality_list(es_set *set, const char *key)
{
    if (!set->quality)
        set->quality = json_pack("{s[] s[]}", "suspects", "doubts");
    return json_object_get(set->quality, key);
}

json_t *es_set_suspects(es_set *set)
{
    return quality_list(set, "suspects");
}

json_t *es_set_doubts(es_set *set)
{
    return quality_list(set, "doubts");
}

void es_set_doubt(es_set *set, const char *text)
{
    json_t *doubts = es_set_doubts(set);
    for (size_t i = 0; i < json_array_size(doubts); i++)
        if (!strcmp(json_string_value(json_array_get(doubts, i)), text))
            return;
    es_json_say(doubts, "%s", text);
}

void es_set_forget_quality(es_set *set)
{
    json_decref(es_steal(&set->quality));
    es_free_indirect(&set->expected_sdr_db);
}

double es_sdr_with_error_db(double sdr_db, double error_share)
{
    double floor = es_db_gain(-2 * UNTOUCHED_SDR_DB);
    if (error_share == 0)
        return sdr_db;
    double share = (isnan(sdr_db) ? floor : es_db_gain(-2 * sdr_db)) + error_share;
    return -es_power_db(error_share < 0 ? fmax(share, floor) : share);
}

void es_set_add_error(es_set *set, size_t row, double error_share)
{
    if (set->expected_sdr_db && !es_set_is_predicted(set, row / ES_EARS))
        set->expected_sdr_db[row] = es_sdr_with_error_db(set->expected_sdr_db[row], error_share);
}

double es_set_expected_sdr_db(const es_set *set, int near)
{
    double sum = 0;
    double known = 0;
    double count = 0;
    for (size_t row = 0; set->expected_sdr_db && row < es_set_rows(set); row++) {
        double sdr_db = set->expected_sdr_db[row];
        if ((near >= 0 && near != es_set_row_is_near(set, row)) ||
            es_set_is_predicted(set, row / ES_EARS))
            continue;
        sum += isnan(sdr_db) ? UNTOUCHED_SDR_DB : sdr_db;
        known += !isnan(sdr_db);
        count++;
    }
    return known > 0 ? sum / count : NAN;
}

/* The direction whose two ears have the least expected SDR between them. */
static double weakest_direction_db(const es_set *set, size_t *weakest)
{
    double least_db = INFINITY;
    for (size_t index = 0; set->expected_sdr_db && index < set->count; index++) {
        const double *ears_db = set->expected_sdr_db + ES_EARS * index;
        if ((ears_db[ES_LEFT] + ears_db[ES_RIGHT]) / 2 < least_db) {
            least_db = (ears_db[ES_LEFT] + ears_db[ES_RIGHT]) / 2;
            *weakest = index;
        }
    }
    return least_db;
}

static const json_t *lasting_fault(const es_set *set)
{
    const json_t *suspects = json_object_get(set->quality, "suspects");
    for (size_t i = 0; i < json_array_size(suspects); i++)
        if (es_suspect_is_lasting(json_array_get(suspects, i)))
            return json_array_get(suspects, i);
    return NULL;
}

static size_t count_of(const es_set *set, const char *key)
{
    return json_array_size(json_object_get(set->quality, key));
}

/* To a tenth, as it is printed; adding zero takes the sign off -0. */
static double mean_db(const es_set *set)
{
    return round(10 * es_set_expected_sdr_db(set, -1)) / 10 + 0.0;
}

es_grade es_set_grade(const es_set *set)
{
    size_t weakest = 0;
    if (!set->quality)
        return ES_UNGRADED;
    if (lasting_fault(set) || !set->expected_sdr_db || mean_db(set) < ES_FAIR_SDR_DB)
        return ES_POOR;
    return mean_db(set) < ES_GOOD_SDR_DB || count_of(set, "suspects") || count_of(set, "doubts") ||
                   weakest_direction_db(set, &weakest) < ES_GOOD_DIRECTION_DB
               ? ES_FAIR
               : ES_GOOD;
}

const char *es_grade_name(es_grade grade)
{
    static const char *const names[] = {NULL, "good", "fair", "poor"};
    return names[grade];
}

const char *es_set_verdict(const es_set *set)
{
    return es_grade_name(es_set_grade(set));
}

char *es_set_fault_words(const char *check)
{
    static const char *const faults[][2] = {
        {"sides", "Left and right are exchanged"},
        {"leak", "One channel leaks into the other"},
        {"radians", "The azimuths are in radians"},
        {"labels", "The responses are not from the directions that they are labelled with"},
        {"head-size", "The ITD is not that of a head"},
        {"skew", "One ear is late in every direction"},
        {"turned", "The whole ring is turned, or its front is at the back"},
        {"normalised", "Each ear was normalised by itself, so the ILD is lost"},
        {"other-ears", "The sessions are not of the same ears"},
        {"automatic-gain", "Automatic gain was on"},
        {"band", "The takes lack a band that the reference has"}};
    for (size_t i = 0; i < ES_COUNT(faults); i++)
        if (!strcmp(check, faults[i][0]))
            return es_format("%s (the check '%s').", faults[i][1], check);
    return es_format("The whole set fails the check '%s'.", check);
}

char *es_set_grade_reason(const es_set *set)
{
    size_t weakest = 0;
    double sdr_db = mean_db(set);
    double least_db = weakest_direction_db(set, &weakest);
    ES_AUTO char *figure =
        isnan(sdr_db) ? es_format("%s", "") : es_format(" The expected SDR is %.1f dB.", sdr_db);
    if (!set->quality)
        return es_format("earshot has not graded this file.");
    if (lasting_fault(set)) {
        ES_AUTO char *fault = es_set_fault_words(es_json_string(lasting_fault(set), "check"));
        return es_format("%s%s", fault, figure);
    }
    if (!set->expected_sdr_db)
        return es_format("The file has faults, and nothing was done about them.");
    if (sdr_db < ES_GOOD_SDR_DB)
        return es_format("The expected SDR is %.1f dB, and %s needs %g.", sdr_db,
                         sdr_db < ES_FAIR_SDR_DB ? "fair" : "good",
                         sdr_db < ES_FAIR_SDR_DB ? ES_FAIR_SDR_DB : ES_GOOD_SDR_DB);
    if (count_of(set, "suspects"))
        return es_format("The checks found %zu fault(s).%s", count_of(set, "suspects"), figure);
    if (count_of(set, "doubts"))
        return es_format("There is a doubt; see the warnings.%s", figure);
    if (least_db < ES_GOOD_DIRECTION_DB)
        return es_format("At azimuth %g, elevation %g only %.0f dB is expected.%s",
                         set->directions[weakest].azimuth_deg,
                         set->directions[weakest].elevation_deg, floor(least_db), figure);
    return es_format("The checks found no fault.%s",
                     *figure ? figure : " No echo was found, so nothing was rebuilt.");
}

char *es_set_grade_warning(const es_set *set)
{
    ES_AUTO char *reason = es_set_grade_reason(set);
    return es_set_grade(set) > ES_GOOD
               ? es_format("this set's verdict is %s. %s 'earshot info' tells more.",
                           es_set_verdict(set), reason)
               : NULL;
}

json_t *es_set_describe_quality(const es_set *set)
{
    ES_AUTO char *reason = es_set_grade_reason(set);
    json_t *all = json_pack("{ss? ss s[] s[] s{so so so}}", "verdict",
                            es_grade_name(es_set_grade(set)), "reason", reason, "suspects",
                            "doubts", "expected_sdr_db", "mean", es_json_rounded(mean_db(set), 1),
                            "near", es_json_rounded(es_set_expected_sdr_db(set, 1), 1), "far",
                            es_json_rounded(es_set_expected_sdr_db(set, 0), 1));
    if (set->quality)
        json_object_update_new(all, json_deep_copy(set->quality));
    return all;
}

json_t *es_set_quality_warnings(const es_set *set)
{
    json_t *warnings = json_array();
    const json_t *suspects = json_object_get(set->quality, "suspects");
    for (size_t i = 0; i < json_array_size(suspects); i++)
        json_array_append(warnings, json_object_get(json_array_get(suspects, i), "message"));
    json_array_extend(warnings, json_object_get(set->quality, "doubts"));
    return warnings;
}
