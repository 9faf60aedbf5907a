/* Find the level to measure at, from below. */
#ifndef ES_ACQUIRE_LEVEL_H
#define ES_ACQUIRE_LEVEL_H

#include "acquire/recorder.h"

/* Play `probe` at rising levels until it reaches the signal-to-noise target, the ceiling or the
 * inputs' headroom, and give the last recording. If nothing is heard, the level stops rising well
 * short of the ceiling. */
es_recording *es_find_level(es_recorder *recorder, es_inverse_sweep *inverse, es_take probe,
                            es_error *error);

#endif
