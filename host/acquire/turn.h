/* Measure one height while the table turns without a stop. */
#ifndef ES_ACQUIRE_TURN_H
#define ES_ACQUIRE_TURN_H

#include "acquire/plan.h"
#include "acquire/retake.h"

/* The planned directions that no good stretch of the session has passed, and those to be taken
 * again. */
es_plan *es_turn_remaining(const es_rig *rig, const es_session *session,
                           const es_measure_settings *options);
/* Each pass starts from the nearer end of what is missing, so that the next one turns back. */
bool es_take_turn(es_run *run, const es_plan *plan, es_error *error);

/* The planned directions that the table passed during a stretch; or else its middle. */
es_plan *es_stretch_directions(const es_rig *rig, const es_take *take);
/* The number of the stretch that a later pass made in the place of this one, or zero; and whether
 * that pass has the `whole` of its directions. */
int es_turn_replacement(const es_rig *rig, const es_session *session, const es_take *take,
                        bool *whole);

#endif
