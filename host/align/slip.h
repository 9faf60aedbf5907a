/* Where a turn's sound departs from its table's angles. */
#ifndef ES_ALIGN_SLIP_H
#define ES_ALIGN_SLIP_H

#include "observe/observation.h"

typedef struct {
    char doubt[240]; /* "" if there is none */
    double error_share;
} es_closure;

/* A turn passes some directions twice: at its two ends, and where it goes on after a break. It must
 * sound the same there. `earlier` is `all` itself, or another session's. */
es_closure es_turn_closure(const es_observations *all, const es_observations *earlier);

/* Find whether an import's list of angles keeps another time than its recording. True if it surely
 * does, and the poses must be aligned again. What is unsure is the deviation of `poses_late_s`. */
bool es_fit_pose_delay(es_observations *all);

#endif
