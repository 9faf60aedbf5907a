/* Put the observations of all placements on one time base, to a fraction of a sample. */
#ifndef ES_PROCESS_PLACING_H
#define ES_PROCESS_PLACING_H

#include "estimate/quotients.h"

/* `times` has the frame at which each observation begins, after its sweep left the card, and
 * `reference_times` the same for each loudspeaker's reference; either is NAN where unknown. The
 * first become the shifts that put the head's centre at one time. Gives how many observations had
 * no time base in common with their placement's others. */
size_t es_place_in_time(const es_quotients *observations, const double *reference_times,
                        double *times);

/* The frame at which sound passes the head's centre in a set that is placed, by its own onsets. */
double es_passage_frame(const es_set *set);

#endif
