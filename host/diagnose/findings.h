/* A diagnosis under way: the rig, what has been heard of it, and what has been found. */
#ifndef ES_DIAGNOSE_FINDINGS_H
#define ES_DIAGNOSE_FINDINGS_H

#include "acquire/recorder.h"

typedef struct {
    es_rig *rig; /* with the channels as they were found */
    es_recorder *recorder;
    es_inverse_sweep *inverse;
    double drift_ppm;
    int dropouts;
    /* Of each loudspeaker, at the level that a measurement would use; NULL if it was not heard. */
    es_recording *heard[ES_MOST_LOUDSPEAKERS];
    size_t nearest_level; /* of those that were, the one nearest ear height */
    /* A gain that moves, a leak or distortion: each passes for those after it, for noise and for
     * reverberation. The check that found it, or NULL. */
    const char *masking;
    json_t *checks;
    json_t *changes;
} es_diagnosis;

/* Record a check's result, unless an earlier one was a failure, or a skip and this is a pass.
 * `remedy` is kept only if it failed. Gives the check's `figures`, to add to. */
json_t *es_judge(es_diagnosis *in, const char *check, bool passed, const char *remedy,
                 const char *found, ...) ES_PRINTF(5, 6);
/* Unless it has a result already. */
void es_skip(es_diagnosis *in, const char *check, const char *reason);
/* Skip it if something is masking. */
bool es_is_masked(es_diagnosis *in, const char *check);
bool es_has_failed(const es_diagnosis *in, const char *check);
/* NULL if it has none yet. */
json_t *es_result_of(const es_diagnosis *in, const char *check);
void es_put_figure(json_t *figures, const char *name, double value, int decimals);
/* A key of rig.ini that would mend what was found. */
void es_propose(es_diagnosis *in, const char *section, const char *key, const char *value, ...)
    ES_PRINTF(4, 5);

#endif
