/* What there is to say of a session's observations at one height, beside the table of rules. */
#ifndef ES_CHECKS_SESSION_H
#define ES_CHECKS_SESSION_H

#include "checks/judge.h"

/* What was found of each tracker, what a live run accepted, a reference that is lacking, and noise
 * in the bass. */
void es_check_session(const es_observations *all, const es_findings *findings);

/* Doubt a turn that has slipped, by es_turn_closure. */
void es_check_closure(es_observations *all, const es_observations *earlier,
                      const es_findings *findings);

/* Doubt the planned directions that the observations lack. A turn has passed `unheard` of them
 * with no good sweep near. */
void es_check_plan(const es_observations *all, size_t unheard, const es_findings *findings);

/* How the closing take differs from the one that it repeats, once their times are fitted: "large",
 * "distance_mm", "itd_us", "left_db" and "right_db"; or null. */
json_t *es_closing_drift(const es_observations *all);
/* The same in a sentence; the caller frees it. */
char *es_drift_words(const json_t *drift);

#endif
