/* Which azimuths a run measures, and in what order. */
#ifndef ES_ACQUIRE_PLAN_H
#define ES_ACQUIRE_PLAN_H

#include "acquire/settings.h"
#include "session/store.h"

/* Table angles from -180 upward, so that the table goes one way and never winds its cables. */
typedef struct {
    double *angles_deg;
    size_t count;
} es_plan;

/* Every azimuth that rig.ini asks for. */
es_plan *es_plan_whole(const es_rig *rig);

/* Those that the session lacks or that are to be taken again. */
es_plan *es_plan_remaining(const es_rig *rig, const es_session *session,
                           const es_measure_settings *options, es_error *error);
void es_plan_free(es_plan *plan);
ES_DESTRUCTOR(es_plan, es_plan_free)

/* Insert in order, unless it is there already. */
void es_plan_add(es_plan *plan, double azimuth_deg);

#endif
