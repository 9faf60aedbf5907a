/* From what the checks found and what the estimator expects, to a result's grade. */
#ifndef ES_PROCESS_GRADE_H
#define ES_PROCESS_GRADE_H

#include "checks/judge.h"
#include "estimate/result.h"

/* Count the faults of each direction's observation in the expected errors, store the findings with
 * the set, and put them first among the warnings. */
void es_result_grade(es_result *result, const es_observation *const *origins,
                     const es_findings *findings);

/* Add to a set's quality the faults that it shows as it stands, and change nothing else. A set that
 * earshot has not graded, and that shows none, stays ungraded. */
void es_set_check(es_set *set, const char *name);

#endif
