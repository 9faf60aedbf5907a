/* Check responses that come as a set, with no recordings behind them. */
#ifndef ES_PROCESS_ROOM_SET_H
#define ES_PROCESS_ROOM_SET_H

#include "estimate/result.h"

/* Add to a set's quality the faults that it shows as it stands, and change nothing else. A set that
 * earshot has not graded, and that shows none, stays ungraded. */
void es_set_check(es_set *set, const char *name);

#endif
