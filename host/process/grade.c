/* From what the checks found and what the estimator expects, to a result's grade. */
#include "process/grade.h"

#include "hrtf/inspect.h"
#include "observe/set.h"

void es_result_grade(es_result *result, const es_observation *const *origins,
                     const es_findings *findings)
{
    es_set *set = result->set;
    json_array_extend(es_set_suspects(set), findings->suspects);
    json_array_extend(es_set_doubts(set), findings->doubts);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        const es_observation *one = origins[row / ES_EARS];
        es_set_add_error(set, row,
                         one->error_share +
                             one->among->references[one->loudspeaker - 1].both.error_share);
        result->outcomes[row].expected_sdr_db = set->expected_sdr_db[row];
    }
    json_t *warnings = es_set_quality_warnings(set);
    json_array_extend(warnings, result->warnings);
    json_array_extend(warnings, findings->notes);
    json_decref(result->warnings);
    result->warnings = warnings;
}

void es_set_check(es_set *set, const char *name)
{
    ES_OWNED(es_findings) *findings = es_findings_new();
    if (set->quality) {
        es_set_revise_sides(set, NULL);
    } else {
        ES_OWNED(es_observations) *survey = es_observe_set(set, name);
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
