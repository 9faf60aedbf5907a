/* Check responses that come as a set, with no recordings behind them. */
#include "process/room_set.h"

#include "checks/judge.h"
#include "core/parallel.h"
#include "dsp/arrival.h"
#include "estimate/settings.h"
#include "hrtf/inspect.h"
#include "hrtf/interpolate.h"
#include "process/grade.h"

typedef struct {
    const es_set *set;
    es_survey *survey;
} reading_job;

static void read_direction(void *context, size_t index, size_t worker)
{
    (void)worker;
    const reading_job *in = context;
    const es_set *set = in->set;
    const double *left = es_set_response(set, index, ES_LEFT);
    const double *right = es_set_response(set, index, ES_RIGHT);
    in->survey->observed[index].features =
        es_features_read(left, right, set->length,
                         es_first_arrival(left, right, set->length, set->rate_hz), set->rate_hz);
}

/* Predicted directions are no evidence, and nor are repeated ones, which may be another
 * loudspeaker's. The delays are the set's own business, so it has no clock.
 */
static es_survey *survey_of(const es_set *set, const char *name)
{
    ES_OWNED(es_quotients) *placed = es_quotients_new(set, NULL);
    es_survey *survey = es_survey_new(set->count, placed->placement_count);
    ES_AUTO bool *repeats = es_alloc(set->count, sizeof *repeats);
    es_set_mark_repeats(set, repeats);
    survey->source = name;
    for (size_t index = 0; index < set->count; index++) {
        es_observed *one = &survey->observed[index];
        one->from = set->directions[index];
        one->placement = placed->placed[index];
        one->file = name ? es_format("%s", name) : NULL;
        one->unjudged = repeats[index] || es_set_is_predicted(set, index);
    }
    es_parallel(set->count, read_direction, &(reading_job){set, survey});
    return survey;
}

void es_set_check(es_set *set, const char *name)
{
    ES_OWNED(es_findings) *findings = es_findings_new();
    if (set->quality) {
        es_set_revise_sides(set, NULL);
    } else {
        ES_OWNED(es_survey) *survey = survey_of(set, name);
        survey->read_only = true;
        es_survey_judge(survey, findings);
    }
    json_array_clear(findings->doubts); /* which only keep a set from being good */
    es_inspect_faults(set, findings->doubts);
    if (json_array_size(findings->suspects))
        json_array_extend(es_set_suspects(set), findings->suspects);
    for (size_t i = 0; i < json_array_size(findings->doubts); i++)
        es_set_doubt(set, json_string_value(json_array_get(findings->doubts, i)));
}

/* Give a result of the directions `kept` all those of the input, the others interpolated. */
static void restore_directions(es_result *result, const es_set *input, const size_t *kept)
{
    ES_OWNED(es_set) *part = result->set;
    ES_OWNED(es_set) *measured = result->measured;
    ES_AUTO es_outcome *outcomes = result->outcomes;
    ES_OWNED(es_interpolator) *between = es_interpolator_new(part);
    ES_AUTO size_t *sources = es_alloc(input->count, sizeof *sources);
    for (size_t i = 0; i < part->count; i++)
        sources[kept[i]] = i;
    es_set *whole = result->set = es_set_pick(part, sources, input->count);
    result->measured = es_set_slice(input, 0, measured->length);
    result->outcomes = es_alloc(es_set_rows(whole), sizeof *outcomes);
    whole->predicted = whole->predicted ? whole->predicted : es_alloc(whole->count, sizeof(bool));
    for (size_t index = 0; index < whole->count; index++) {
        whole->directions[index] = input->directions[index];
        if (kept[sources[index]] == index) {
            memcpy(result->outcomes + ES_EARS * index, outcomes + ES_EARS * sources[index],
                   ES_EARS * sizeof *outcomes);
            continue;
        }
        es_interpolate(between, whole->directions[index], es_set_response(whole, index, ES_LEFT));
        whole->predicted[index] = true;
        whole->expected_sdr_db[ES_EARS * index] = whole->expected_sdr_db[ES_EARS * index + 1] = NAN;
    }
}

/* A second estimate takes out no error that the first left in, and undoes no fault. */
static void inherit_quality(const es_set *input, es_result *result, es_findings *findings)
{
    json_array_extend(findings->suspects, json_object_get(input->quality, "suspects"));
    json_array_extend(findings->doubts, json_object_get(input->quality, "doubts"));
    for (size_t row = 0; input->expected_sdr_db && row < es_set_rows(input); row++)
        if (!isnan(input->expected_sdr_db[row]))
            es_set_add_error(result->set, row, es_db_gain(-2 * input->expected_sdr_db[row]));
}

es_result *es_estimate_with(const es_set *set, const es_estimate_settings *settings,
                            es_error *error)
{
    const es_estimate_settings *options = es_estimate_settings_or_defaults(settings);
    if (options->low_hz > 0 || options->correction || options->further_count ||
        options->request.step_deg > 0 || options->request.grid)
        return ES_FAIL_NULL(
            error,
            "a band, a correction, a grid or a further session applies to a session, not to a set");
    ES_OWNED(es_findings) *findings = es_findings_new();
    ES_OWNED(es_survey) *survey = survey_of(set, options->name);
    ES_AUTO size_t *kept = es_alloc(set->count, sizeof *kept);
    size_t count = 0;
    if (!set->quality) /* or it has been through the checks */
        es_survey_judge(survey, findings);
    findings->error_shares = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++) {
        findings->error_shares[index] = survey->observed[index].error_share;
        if (!survey->observed[index].left_out)
            kept[count++] = index;
    }
    ES_OWNED(es_set) *mended = es_set_pick(set, kept, count);
    for (size_t i = 0; i < count; i++)
        es_mend_pair(survey->observed[kept[i]].mend, es_set_response(mended, i, ES_LEFT),
                     set->length);
    es_survey_free(es_steal(&survey));
    es_inspect_faults(mended, findings->doubts);
    ES_OWNED(es_quotients) *observations = es_quotients_new(mended, NULL);
    es_result *result = es_remove_room(observations, options, error);
    if (!result)
        return NULL;
    if (count < set->count) {
        restore_directions(result, set, kept);
        es_json_say(findings->notes,
                    "The %zu direction(s) that were left out are interpolated from the others, and "
                    "marked as predicted.",
                    set->count - count);
    }
    inherit_quality(set, result, findings);
    es_result_grade(result, findings);
    return result;
}
