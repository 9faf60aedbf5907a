/* The steps of a diagnosis, in their order. What a step finds wrong is a finding: it fails only if
 * the operator, the card or the table breaks it off. */
#ifndef ES_DIAGNOSE_STEPS_H
#define ES_DIAGNOSE_STEPS_H

#include "diagnose/findings.h"

bool es_try_tracker(es_diagnosis *in, es_error *error);
bool es_try_table(es_diagnosis *in, es_error *error);

/* `found` is whether both microphones are. */
bool es_try_inputs(es_diagnosis *in, bool *found, es_error *error);
bool es_try_outputs(es_diagnosis *in, es_error *error);

/* These need a loudspeaker that was heard. */
bool es_try_signal(es_diagnosis *in, es_error *error);

/* These need the table, and the first two that loudspeaker. The stop button is tried between them,
 * and the second has the microphones moved. */
typedef struct es_tour es_tour;
es_tour *es_try_turning(es_diagnosis *in, es_error *error);
/* A piece of a turn without a stop, at the planned speed. */
bool es_try_glide(es_diagnosis *in, es_error *error);
bool es_try_stop_button(es_diagnosis *in, es_error *error);
bool es_judge_turning(es_diagnosis *in, const es_tour *tour, es_error *error);

bool es_try_elevations(es_diagnosis *in, es_error *error);
/* `decay_s` is rig.ini's. */
void es_judge_rooms(es_diagnosis *in, double decay_s);

#endif
