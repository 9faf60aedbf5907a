/* The time base of a turn's sweeps, and whether the ring closes. */
#ifndef ES_ALIGN_SLIP_H
#define ES_ALIGN_SLIP_H

#include "checks/survey.h"
#include "process/excerpt.h"

/* Take each later stream's latency out of its times, by the earlier sweeps from nearest by. The
 * survey has an observation for each excerpt. */
void es_link_passes(es_excerpt *sweeps, es_survey *survey);

typedef struct {
    char doubt[240]; /* "" if there is none */
    double error_share;
} es_closure;

/* Where a whole turn passes one direction at its beginning and again at its end, the ITD must be
 * the same. Sweeps whose table's angle is NAN do not count. */
es_closure es_turn_closure(const es_observed *sweeps, const double *tables_deg, size_t count);

#endif
