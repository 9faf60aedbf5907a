/* Look for an echo that turns with the table.
 *
 * The head turns and the room does not. So an echo from `b` degrees beside the loudspeaker is, in
 * the take at azimuth a, a delayed copy of the same ear's response at a + b. A shoulder's
 * reflection is no such copy, and its delay changes with the azimuth. */
#ifndef ES_ESTIMATE_SCAN_H
#define ES_ESTIMATE_SCAN_H

#include "estimate/ring.h"

#define ES_LATEST_PEELED_S 3.6e-3

/* The strongest such copy in a set like the ring's, away from the delays already `tried`. With a
 * reference, only delays at which that has an echo count. False if there is none worth trying. */
bool es_scan(const es_ring *ring, const es_set *set, const es_echoes *tried, es_echo *found);

#endif
