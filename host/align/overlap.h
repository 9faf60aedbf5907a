/* What the room's sound in two observations of about one direction says of their clocks.
 *
 * Latency delays all sound alike. A move of the head brings the sound from one side forward and
 * puts that from the other back, so the room's, which comes from all round, stays where it was. */
#ifndef ES_ALIGN_OVERLAP_H
#define ES_ALIGN_OVERLAP_H

#include "observe/observation.h"

enum { ES_ROOM_WINDOWS = 4 };

/* By how much one window of the room's sound is later in one observation than in the other. */
typedef struct {
    double late_s;
    double noise_s;   /* rms, if the head did not sway */
    double after_s;   /* the direct sound */
    double one_sided; /* the share of a move of the head that shows in it all the same */
} es_room_lag;

/* Gives how many windows are of the same room in both. */
size_t es_room_lags(const es_observation *later, const es_observation *earlier,
                    es_room_lag lags[ES_ROOM_WINDOWS]);

/* Where the room and the direct sound leap together from one sweep of a turn to the next, frames
 * were lost. The later sweeps get a clock of their own, and the one that it happened in is marked.
 */
void es_find_lost_frames(es_observations *all);

#endif
