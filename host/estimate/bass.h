/* Restore the bass from the physics of a head.
 *
 * Far below 200 Hz a head is too small to matter, so a response that was divided by the head-absent
 * reference tends to 1, but for a slight rise at the ear that is closer to the loudspeaker. */
#ifndef ES_ESTIMATE_BASS_H
#define ES_ESTIMATE_BASS_H

#include "estimate/ring.h"

/* Give each response of `out`, a set like the ring's, that gain at 0 Hz by adding a slow swell
 * after its clean samples. Those, and with them the onsets, are left as they are. */
void es_restore_bass(const es_ring *ring, es_set *out);

#endif
