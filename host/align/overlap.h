/* Tell a change of latency from a move of the head. */
#ifndef ES_ALIGN_OVERLAP_H
#define ES_ALIGN_OVERLAP_H

#include "core/base.h"

/* By how many frames the recording of `later` lags that of `earlier`, where their direct sounds
 * differ by `direct_lag`. Each has `length` samples of each ear from ES_BEFORE_S before the
 * arrival, and both are of about one direction. Where the room cannot tell, it is `direct_lag`. */
double es_room_lag(const double *later, const double *earlier, size_t length, double direct_lag,
                   double rate_hz);

#endif
