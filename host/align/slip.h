/* Whether a turn closes. */
#ifndef ES_ALIGN_SLIP_H
#define ES_ALIGN_SLIP_H

#include "observe/observation.h"

typedef struct {
    char doubt[240]; /* "" if there is none */
    double error_share;
} es_closure;

/* Where a whole turn passes one direction at its beginning and again at its end, the ITD must be
 * the same. */
es_closure es_turn_closure(const es_observations *all);

#endif
