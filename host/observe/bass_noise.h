/* Warn of a sweep that leaves the bass, and with it the ITD, to the room's rumble.
 *
 * A time-stretched pulse has a flat spectrum, and a room's noise has not. At the same ratio of peak
 * to noise, which is what the level is set by, it has far less signal in the bass than an
 * exponential sweep. Dividing by the reference turns that noise into a slow drift, and taking the
 * drift out moves the ITD. */
#ifndef ES_OBSERVE_BASS_NOISE_H
#define ES_OBSERVE_BASS_NOISE_H

#include "observe/deconvolution.h"

/* Of a take's direct sound, from 100 to 400 Hz. */
double es_bass_snr_db(const es_deconvolved *deconvolved);

/* For a take of the ears: sentences for the operator, which the caller frees; or NULL if the sweep
 * has about as much bass as an exponential one, or that is well above the noise all the same. */
char *es_bass_noise_warning(const es_sound *sweep, double snr_db);

#endif
