/* Put a tuning of the median plane into a whole set. */
#ifndef ES_LISTENING_SPREAD_H
#define ES_LISTENING_SPREAD_H

#include "core/set.h"

/* `own` with the change in level that turned `start` into `tuned` at the nine angles. It fades from
 * each angle to the next, to the sides and below. */
es_set *es_spread_tuning(const es_set *own, const es_set *start, const es_set *tuned);

#endif
