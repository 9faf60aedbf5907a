/* Judge a take while the subject is still there. */
#ifndef ES_PROCESS_CHECKS_H
#define ES_PROCESS_CHECKS_H

#include "process/readings.h"

/* Below this the responses are not worth keeping. */
#define ES_WEAKEST_SNR_DB 45.0

/* A take with its readings filled in, and what it can be held against. */
typedef struct {
    const es_take *take;
    const es_sound *raw;
    const es_deconvolved *deconvolved;
    const es_session *session;
    const es_take *previous; /* the last good take or probe with the head as it is now, or NULL */
    const es_deconvolved *previous_deconvolved;
} es_evidence;

/* Whether a cough, a door or the like was recorded along with the sweep. Needs no session. */
bool es_has_burst(const es_sound *sweep, const es_evidence *evidence);

/* Whether some of the sweep was heard before the previous take says it is due. Needs no session. */
bool es_came_early(const es_evidence *evidence);

typedef struct {
    es_verdict verdict;
    char text[160];
} es_finding;

/* The first check that fails, passing over those whose bit (1 << verdict) is in `waived`. */
es_finding es_check_take(const es_evidence *evidence, unsigned waived);

#endif
