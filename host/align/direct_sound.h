/* When the direct sound reached each ear, and when it passed the centre of the head. */
#ifndef ES_ALIGN_DIRECT_SOUND_H
#define ES_ALIGN_DIRECT_SOUND_H

#include "observe/observation.h"

/* Fill in each observation's `ears_s`: the delay of its excess phase, from 500 Hz to 7 kHz, over
 * the reference's (Nam, Abel and Smith 2008). Colour and near echoes have minimum phase, and the
 * loudspeaker cancels, so that is smooth from one direction to the next. */
void es_time_direct_sound(es_observation *const *observed, size_t count);

/* When the sound in an observation's reference rises, after its arrival; zero if it has none. The
 * ears' times include it. */
double es_reference_rise_s(const es_observation *one);

/* When the sound passed the head's centre, on the observation's clock, by some times at the ears.
 * Near the median plane the mean of the ears takes out any yaw; further round, the near ear is the
 * one to trust. `turned_deg` is added to the azimuth. */
double es_centre_time_s(const es_observation *one, const double ears_s[ES_EARS], double turned_deg);

#endif
