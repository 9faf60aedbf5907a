/* Describe a set, and say what is wrong with it. */
#include "hrtf/inspect.h"

#include "core/quality.h"
#include "dsp/arrival.h"
#include "dsp/vector.h"

#define LONGEST_PLAIN_S 0.05

/* Clipping flattens neighbouring samples at the largest value in the whole set. */
static bool is_clipped(const double *x, size_t length, double ceiling)
{
    size_t at_ceiling = 0;
    bool flat = false;
    for (size_t n = 0; n < length; n++) {
        at_ceiling += fabs(x[n]) >= ceiling;
        flat |= n && fabs(x[n]) >= ceiling && x[n] == x[n - 1];
    }
    return flat || at_ceiling > 2;
}

static void warn_of_rows(json_t *warnings, const es_set *set, size_t count, size_t first,
                         const char *fault)
{
    es_direction from = set->directions[first / ES_EARS];
    if (count)
        json_array_append_new(
            warnings,
            json_sprintf("%zu response(s) are %s, the first at azimuth %g, elevation %g, %s ear.",
                         count, fault, from.azimuth_deg, from.elevation_deg,
                         es_ear_names[first % ES_EARS]));
}

void es_inspect_faults(const es_set *set, json_t *warnings)
{
    enum { SILENT, CLIPPED };
    size_t counts[2] = {0};
    size_t firsts[2] = {0};
    double ceiling = (1 - 1e-4) * es_peak(set->samples, es_set_rows(set) * set->length);
    for (size_t row = es_set_rows(set); row-- > 0;) {
        bool silent = es_peak(es_set_row(set, row), set->length) <= 1e-7 * ceiling;
        if (silent || is_clipped(es_set_row(set, row), set->length, ceiling)) {
            counts[silent ? SILENT : CLIPPED]++;
            firsts[silent ? SILENT : CLIPPED] = row;
        }
    }
    warn_of_rows(warnings, set, counts[SILENT], firsts[SILENT], "silent");
    warn_of_rows(warnings, set, counts[CLIPPED], firsts[CLIPPED], "clipped");
}

static void add_sides_suspect(es_set *set, es_action action, const char *message,
                              double error_share)
{
    json_array_append_new(
        es_set_suspects(set),
        es_suspect_json((es_suspect){ES_SIDES_CHECK, NULL, NULL, action, message, error_share}));
    for (size_t row = 0; row < es_set_rows(set); row++)
        es_set_add_error(set, row, error_share);
}

void es_set_revise_sides(es_set *set, const char *option)
{
    if (!set->quality)
        return;
    json_t *suspects = es_set_suspects(set);
    size_t at = 0;
    while (at < json_array_size(suspects) &&
           !(es_suspect_is_lasting(json_array_get(suspects, at)) &&
             !strcmp(es_json_string(json_array_get(suspects, at), "check"), ES_SIDES_CHECK)))
        at++;
    bool was = at < json_array_size(suspects);
    if (was == es_is_mirrored(set) || (!option && es_set_grade(set) == ES_POOR))
        return;
    if (was) {
        for (size_t row = 0; row < es_set_rows(set); row++)
            es_set_add_error(set, row,
                             -es_json_number(json_array_get(suspects, at), "error_share"));
        json_array_remove(suspects, at);
    }
    ES_AUTO char *message =
        was ? es_format("Left and right were put right by 'earshot export %s'. If the cause was "
                        "the other one, this is the person's mirror image.",
                        option)
        : option
            ? es_format("Since 'earshot export %s', " ES_MIRRORED ". The same again undoes it.",
                        option)
            : es_format("Now " ES_MIRRORED ". " ES_MIRROR_ADVICE);
    add_sides_suspect(set, was ? ES_MENDED : ES_KEPT, message, !was);
}

bool es_check_plain(const es_set *set, es_error *error)
{
    if ((double)set->length > LONGEST_PLAIN_S * set->rate_hz)
        return ES_FAIL(error,
                       "its responses last %.0f ms; run 'earshot estimate' if they hold a room, or "
                       "'earshot export --length' to bring them to %g ms",
                       1e3 * (double)set->length / set->rate_hz, 1e3 * LONGEST_PLAIN_S);
    for (size_t row = 0; row < es_set_rows(set); row++)
        if (es_peak(es_set_row(set, row), set->length) == 0)
            return ES_FAIL(error, "the %s ear is silent at azimuth %g, elevation %g",
                           es_ear_names[row % ES_EARS], set->directions[row / ES_EARS].azimuth_deg,
                           set->directions[row / ES_EARS].elevation_deg);
    return !es_is_mirrored(set) || ES_FAIL(error, ES_MIRRORED ". " ES_MIRROR_ADVICE);
}

size_t es_set_mark_repeats(const es_set *set, bool *repeats)
{
    ES_OWNED(json_t) *seen = json_object();
    for (size_t index = 0; index < set->count; index++) {
        es_direction from = set->directions[index];
        ES_AUTO char *key =
            es_format("%.2f %.2f %.3f", fabs(from.elevation_deg) > 89.99 ? 0 : from.azimuth_deg,
                      from.elevation_deg, from.distance_m);
        if (repeats)
            repeats[index] = json_object_get(seen, key);
        json_object_set_new(seen, key, json_true());
    }
    return set->count - json_object_size(seen);
}

json_t *es_inspect(const es_set *set)
{
    double lowest_deg = 90;
    double highest_deg = -90;
    for (size_t index = 0; index < set->count; index++) {
        lowest_deg = fmin(lowest_deg, set->directions[index].elevation_deg);
        highest_deg = fmax(highest_deg, set->directions[index].elevation_deg);
    }
    json_t *all = json_pack("{ss sI sI sI sI sf so so sO so}", "kind", "sofa", "predicted",
                            (json_int_t)es_set_predicted_count(set), "repeated",
                            (json_int_t)es_set_mark_repeats(set, NULL), "directions",
                            (json_int_t)set->count, "samples", (json_int_t)set->length, "rate_hz",
                            set->rate_hz, "lowest_elevation_deg", es_json_rounded(lowest_deg, 1),
                            "highest_elevation_deg", es_json_rounded(highest_deg, 1), "attributes",
                            set->attributes, "warnings", es_set_quality_warnings(set));
    json_object_update_new(all, es_set_describe_quality(set));
    return all;
}
