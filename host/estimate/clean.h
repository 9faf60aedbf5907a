/* How much of each response comes before the room's first echo. */
#ifndef ES_ESTIMATE_CLEAN_H
#define ES_ESTIMATE_CLEAN_H

#include "estimate/reflections.h"

/* List the echoes that were not peeled, and set each row's `clean_end`. */
void es_find_clean(es_ring *ring, const es_reflections *model);

/* Trust `keep` samples from each onset on. */
void es_keep_clean(es_ring *ring, size_t keep);

/* The fewest samples from the direct sound at the head's centre to an echo at either ear. */
double es_least_delay(double delay_s, double rate_hz);

#endif
