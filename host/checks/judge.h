/* Apply the rules to a survey. */
#ifndef ES_CHECKS_JUDGE_H
#define ES_CHECKS_JUDGE_H

#include "checks/survey.h"

typedef struct {
    json_t *suspects;
    json_t *doubts;   /* sentences, as core/quality.h has them */
    json_t *notes;    /* and those on what is ordinary */
    json_t *trackers; /* sentences on what the sound shows of each; these are no warnings */
} es_findings;

es_findings *es_findings_new(void);
void es_findings_free(es_findings *findings);
ES_DESTRUCTOR(es_findings, es_findings_free)

/* Add to `findings` those of `more` that they lack. */
void es_findings_add(const es_findings *findings, const es_findings *more);

/* Mend what can be mended, leave out what cannot, and count the rest in each observation's error.
 * All of that is added to `findings`. A reference's error is in all that it divides. */
void es_survey_judge(es_observations *survey, const es_findings *findings);

typedef struct {
    es_verdict verdict;
    char text[160];
    const char *warning_of; /* the check, if the take is kept and `text` is only a warning */
} es_finding;

/* What a live run makes of one observation whose readings are estimated: the first rule that
 * rejects it, passing over those whose bit (1 << verdict) is in `waived`. */
es_finding es_live_finding(const es_observation *one, unsigned waived);

#endif
