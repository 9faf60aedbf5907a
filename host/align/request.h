/* Which directions a result is to have. */
#ifndef ES_ALIGN_REQUEST_H
#define ES_ALIGN_REQUEST_H

#include "estimate/settings.h"
#include "hrtf/between.h"
#include "observe/observation.h"

static inline bool es_request_is_exact(const es_grid_request *request)
{
    return request->step_deg > 0 || request->grid;
}

/* A head that moved freely has measured a direction if its sweeps lie around that, and one is this
 * near. Its result has rings that are es_loose_rise_deg apart. */
#define ES_COVERED_DEG 6.0

static inline bool es_is_covered(es_mix mix)
{
    return mix.surrounded && mix.nearest_deg < ES_COVERED_DEG;
}

double es_loose_rise_deg(double step_deg);
/* How many azimuths a ring has. */
size_t es_steps_round(double step_deg);

/* The azimuths to take from a turn at one elevation; the caller frees them. */
double *es_request_azimuths(const es_grid_request *request, const es_session *session,
                            double elevation_deg, size_t *count);
/* A set of no sound with all the directions that are asked for, whether or not they were covered.
 * `origins` has the observation behind each of those that are `observed`. */
es_set *es_request_directions(const es_grid_request *request, const es_set *observed,
                              const es_observation *const *origins);

#endif
