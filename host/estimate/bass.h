/* Restore the bass from the physics of a head.
 *
 * Below about 150 Hz a head is too small to matter, so a response that was divided by the
 * head-absent reference has a gain of 1 there, but for a slight rise at the ear nearer the
 * loudspeaker. Two things can spoil that: rumble, which the division amplifies below the
 * loudspeaker's range into a slow drift, and the unknown part of the tail. The shapes that both can
 * take are known, so the likeliest mixture of them that explains the missing gain is taken out (a
 * Kalman update). Bass that was measured well is left alone, and the onsets, and with them the ITD,
 * do not move. */
#ifndef ES_ESTIMATE_BASS_H
#define ES_ESTIMATE_BASS_H

#include "estimate/tail.h"

/* Correct `out`, a set like the ring's. The ring must have a reference and its noise. */
void es_restore_bass(const es_ring *ring, es_prior *prior, const es_tails *tails, es_set *out);

#endif
