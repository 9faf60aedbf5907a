/* The direct sound at two bare microphones. */
#ifndef ES_DIAGNOSE_DIRECT_SOUND_H
#define ES_DIAGNOSE_DIRECT_SOUND_H

#include "diagnose/findings.h"

/* One sweep from a loudspeaker, counted from 0. It is repeated after a dropout, which is counted.
 * With a level of NAN, that is found from below. */
es_recording *es_sound_out(es_diagnosis *in, size_t loudspeaker, double level_db, es_error *error);
/* The same from the loudspeaker nearest ear height, at its level. */
es_recording *es_sound_out_again(es_diagnosis *in, es_error *error);

/* How much longer after its sweep had left the card the first came than the second. */
double es_direct_delay_s(const es_recording *a, int ear_a, const es_recording *b, int ear_b);
/* By how much the left one leads. */
double es_direct_lead_s(const es_recording *made);
double es_direct_energy(const es_recording *made, int ear);
/* Whether two waveforms have one polarity, from their onsets on. */
bool es_direct_in_phase(const es_recording *a, int ear_a, const es_recording *b, int ear_b);

/* In dB re the direct sound: the copy of it that the farther microphone has before its own, and
 * anything that came milliseconds too early for sound. ES_NOTHING_DB if that is lost in the noise.
 */
double es_direct_crosstalk_db(const es_recording *made);
double es_direct_bleed_db(const es_recording *made);

#endif
