/* The room within the samples that the user keeps. */
#ifndef ES_ESTIMATE_KEPT_ROOM_H
#define ES_ESTIMATE_KEPT_ROOM_H

#include "estimate/result.h"

/* Add it to the expected errors of the placements that have a reference. `centres` has each
 * observation's time of direct sound at the head's centre. */
void es_count_kept_room(const es_quotients *quotients, const double *centres, size_t keep,
                        es_result *result);

#endif
