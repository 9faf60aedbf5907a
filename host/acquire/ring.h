/* Measure one height in steps: the ring, then the first direction once more. */
#ifndef ES_ACQUIRE_RING_H
#define ES_ACQUIRE_RING_H

#include "acquire/plan.h"
#include "acquire/retake.h"

/* Add to the plan the stored takes that the majority shows to be wrong. */
void es_review_ring(const es_run *run, const es_callbacks *person, es_plan *plan);
/* `closing` is whether the first direction is still to be repeated. */
bool es_take_ring(es_run *run, const es_plan *plan, bool closing, es_error *error);

#endif
