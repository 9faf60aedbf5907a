/* Restore the bass from the physics of a head.
 *
 * Below about 150 Hz a head is too small to matter, so a response that was divided by the
 * head-absent reference has a gain of 1 there, but for a slight rise at the ear nearer the
 * loudspeaker. That is one more observation of each row, and the posterior takes it in by a Kalman
 * update: of rumble and unknown tail, the likeliest mixture that explains the missing gain is taken
 * out. Bass that was measured well is left alone. */
#ifndef ES_ESTIMATE_BASS_H
#define ES_ESTIMATE_BASS_H

#include "estimate/scene.h"

/* [probe][sample]: waves whose product with a row is its gain in phase with the onset. The caller
 * frees them. */
double *es_bass_probes(const es_scene *scene);

/* Correct the estimates of the placements that have a reference. */
void es_restore_bass(es_scene *scene);

#endif
