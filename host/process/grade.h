/* From what the checks found and what the estimator expects, to a result's grade. */
#ifndef ES_PROCESS_GRADE_H
#define ES_PROCESS_GRADE_H

#include "checks/judge.h"
#include "estimate/result.h"

/* Count the findings in the expected errors, store them with the set, and put them first among the
 * warnings. */
void es_result_grade(es_result *result, const es_findings *findings);

#endif
