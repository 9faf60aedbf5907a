/* Leave out of a coded subject's files all text and dates that came with the input. */
#include "publish/anonymity.h"

#include "checks/rules.h"
#include "core/quality.h"
#include "formats/sofa_attributes.h"
#include "formats/stored_quality.h"
#include "hrtf/inspect.h"
#include "session/take.h"

#define OURS "earshot: "
#define CORRECTED "corrected by the dummy-head calibration" /* which its line gives the date of */

/* How the lines of a History begin that a user of the set must know of. */
static const char *const steps[] = {CORRECTED,
                                    "azimuths reversed",
                                    "diffuse-field equalised",
                                    "directional factors",
                                    "divided by the reference",
                                    "ears exchanged",
                                    "equalised for headphones",
                                    "gain",
                                    "interpolated from the head's fitted poses",
                                    "length changed",
                                    "median plane tuned by ear",
                                    "minimum phase",
                                    "predicted from body measures",
                                    "resampled",
                                    "room removed"};

static bool is_step(const char *line, const char *step)
{
    return !strncmp(line, OURS, strlen(OURS)) && !strncmp(line + strlen(OURS), step, strlen(step));
}

static void retell_history(es_set *set, const char *history, bool made_now)
{
    ES_AUTO char *copy = es_format("%s", history);
    for (char *rest = copy, *line = NULL; (line = strsep(&rest, "\n"));) {
        size_t step = 0;
        while (step < ES_COUNT(steps) && !is_step(line, steps[step]))
            step++;
        if (made_now && !is_step(line, CORRECTED))
            es_set_add_history(set, "%s", line);
        else if (step < ES_COUNT(steps))
            es_set_add_history(set, OURS "%s", steps[step]);
    }
    es_set_add_history(set, OURS "the input's own text and dates are left out");
}

static void keep_drift(es_set *set, const char *text)
{
    static const char *const keys[] = {"large", "distance_mm", "itd_us", "left_db", "right_db"};
    ES_OWNED(json_t) *drift = json_loads(text, 0, NULL);
    ES_OWNED(json_t) *kept = json_object();
    for (size_t i = 0; i < ES_COUNT(keys); i++) {
        json_t *value = json_object_get(drift, keys[i]);
        if (json_is_number(value) || json_is_boolean(value))
            json_object_set(kept, keys[i], value);
    }
    ES_AUTO char *numbers = json_dumps(kept, JSON_COMPACT | JSON_REAL_PRECISION(6));
    if (json_object_size(kept))
        es_set_put_attribute(set, ES_DRIFT_ATTRIBUTE, numbers);
}

static const char *known_check(const char *name)
{
    for (size_t i = 0; i < es_rule_count; i++)
        if (!strcmp(name, es_rules[i].check))
            return es_rules[i].check;
    for (size_t i = 0; i < ES_VERDICT_COUNT; i++)
        if (!strcmp(name, es_verdict_names[i]))
            return es_verdict_names[i];
    return !strcmp(name, ES_SIDES_CHECK) ? ES_SIDES_CHECK : "unknown";
}

static json_t *reworded(const json_t *suspect)
{
    const es_direction from = {es_json_number(suspect, "azimuth_deg"),
                               es_json_number(suspect, "elevation_deg"), 0};
    bool whole = json_is_true(json_object_get(suspect, "whole_set"));
    const char *check = known_check(es_json_string(suspect, "check"));
    ES_AUTO char *message = whole ? es_set_fault_words(check)
                                  : es_format("Azimuth %g, elevation %g failed the check '%s'.",
                                              from.azimuth_deg, from.elevation_deg, check);
    return es_suspect_json((es_suspect){check, whole ? NULL : &from, NULL,
                                        es_suspect_action(suspect), message,
                                        es_json_number(suspect, "error_share")});
}

/* The verdict stays what it was, since each finding does. */
static void reword_findings(es_set *set, json_t *left_out)
{
    json_t *suspects = es_set_suspects(set);
    json_t *doubts = es_set_doubts(set);
    for (size_t i = 0; i < json_array_size(suspects); i++)
        json_array_set_new(suspects, i, reworded(json_array_get(suspects, i)));
    for (size_t i = 0; i < json_array_size(doubts); i++)
        json_array_set_new(doubts, i, json_string("There is a doubt, whose words are withheld."));
    if (json_array_size(suspects) || json_array_size(doubts))
        es_json_say(left_out, "the words of the findings");
}

json_t *es_anonymise(es_set *set, bool made_now)
{
    ES_OWNED(json_t) *before = set->attributes;
    json_t *left_out = json_array();
    set->attributes = json_object();
    retell_history(set, es_json_string(before, "History"), made_now);
    keep_drift(set, es_json_string(before, ES_DRIFT_ATTRIBUTE));
    if (made_now)
        json_object_set(set->attributes, "Origin", json_object_get(before, "Origin"));
    for (void *at = json_object_iter(before); at; at = json_object_iter_next(before, at)) {
        const char *name = json_object_iter_key(at);
        if (*es_json_string(before, name) && !json_object_get(set->attributes, name) &&
            !es_sofa_is_stated(name))
            json_array_append_new(left_out, json_string(name));
    }
    if (!made_now && *es_json_string(before, "History"))
        es_json_say(left_out, "the details of History");
    for (size_t i = 0; i < json_array_size(set->carried.variables); i++)
        json_array_append(left_out,
                          json_object_get(json_array_get(set->carried.variables, i), "name"));
    json_decref(es_steal(&set->carried.variables));
    es_free_indirect(&set->carried.measurements);
    if (set->quality)
        reword_findings(set, left_out);
    return left_out;
}
