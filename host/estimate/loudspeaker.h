/* Tell the room from the loudspeaker's own ringing, in what a reference heard.
 *
 *     the reference's cepstrum          = loudspeaker + room
 *     that of the quotients' mean power = head        - room
 *
 * What comes from the loudspeaker's direction cancels in a quotient, however late it comes. So the
 * reference only bounds the room, whose share is what the second cepstrum holds of the first. */
#ifndef ES_ESTIMATE_LOUDSPEAKER_H
#define ES_ESTIMATE_LOUDSPEAKER_H

#include "estimate/bands.h"

/* Over the time after the direct sound, and relative to that. */
typedef struct {
    float *heard;    /* the levels of all that the reference heard, */
    float *room;     /* and of the room's part */
    double *cepstra; /* [ear][sample]: that part itself, from 800 Hz up */
} es_room_share;

/* From both cepstra, as [ear][sample] at the bands' length. `alike` is the one-sidedness of the
 * quotients' directions. With NULL for the quotients', the room is only what no loudspeaker rings
 * loudly enough to be. */
es_room_share *es_room_share_new(const es_bands *bands, const double *reference,
                                 const double *quotients, double alike);
void es_room_share_free(es_room_share *share);
ES_DESTRUCTOR(es_room_share, es_room_share_free)

/* The energy of a pulse that has these levels within 0.1 ms of a frame. */
double es_pulse_energy(const es_bands *bands, const float *levels, size_t frame);
/* From 0 to 1: how surely that pulse is louder than a cabinet makes one. */
double es_beyond_cabinet(const es_bands *bands, const float *heard, size_t frame);

/* The loudest pulse that a loudspeaker makes so long after its direct sound, re that. */
double es_loudest_cabinet_db(double delay_s);

/* Spread levels over time as a usual loudspeaker does. With no reference it stays in the result. */
void es_add_ringing(const es_bands *bands, float *levels);

#endif
