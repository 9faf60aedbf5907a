/* Warn of a sweep that leaves the bass, and with it the ITD, to the room's rumble.
 *
 * A time-stretched pulse has a flat spectrum, and a room's noise has not. At the same ratio of peak
 * to noise, which is what the level is set by, it has far less signal in the bass than an
 * exponential sweep. Dividing by the reference turns that noise into a slow drift, and taking the
 * drift out moves the ITD. */
#ifndef ES_OBSERVE_BASS_NOISE_H
#define ES_OBSERVE_BASS_NOISE_H

#include "observe/deconvolution.h"

/* Whether it has far less of its energy from 100 to 400 Hz than an exponential sweep has. */
bool es_sweep_lacks_bass(const es_sound *sweep);

/* For a take of the ears with such a sweep: sentences for the operator, which the caller frees, or
 * NULL if the bass is well above the noise all the same. `gain_db` is what repeats will add. */
char *es_bass_noise_warning(const es_sound *sweep, const es_deconvolved *deconvolved,
                            double gain_db);

#endif
