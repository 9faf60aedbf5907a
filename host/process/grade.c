/* From what the checks found and what the estimator expects, to a result's grade. */
#include "process/grade.h"

void es_result_grade(es_result *result, const es_findings *findings)
{
    es_set *set = result->set;
    json_array_extend(es_set_suspects(set), findings->suspects);
    json_array_extend(es_set_doubts(set), findings->doubts);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_set_add_error(set, row, findings->error_shares[row / ES_EARS]);
        result->outcomes[row].expected_sdr_db = set->expected_sdr_db[row];
    }
    json_t *warnings = es_set_quality_warnings(set);
    json_array_extend(warnings, result->warnings);
    json_array_extend(warnings, findings->notes);
    json_decref(result->warnings);
    result->warnings = warnings;
}
