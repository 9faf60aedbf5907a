/* The noise in each row: a level in each band, and the slow drift that dividing by a loudspeaker's
 * weak bass makes of the room's rumble. */
#ifndef ES_ESTIMATE_NOISE_H
#define ES_ESTIMATE_NOISE_H

#include "estimate/scene.h"

/* From the observations' noise or, if they have none, from what precedes each direct sound. */
void es_read_noise(es_scene *scene, const es_quotients *quotients);

#endif
