/* How much of each response comes before the room's first echo. */
#ifndef ES_ESTIMATE_CLEAN_H
#define ES_ESTIMATE_CLEAN_H

#include "estimate/reflections.h"

/* List the echoes that were not peeled, and set each row's `clean_end`. */
void es_find_clean(es_ring *ring, const es_reflections *model);

/* Trust `keep` samples from each onset on. */
void es_keep_clean(es_ring *ring, size_t keep);

/* The earliest sample that an echo from an unknown direction can reach, in one take. */
double es_earliest_landing(const es_ring *ring, size_t take, double delay_s);

#endif
