/* What all of a set's responses share and the model's do not: an open ear canal's resonance, or a
 * loudspeaker that was not divided out. */
#ifndef ES_ESTIMATE_COLOUR_H
#define ES_ESTIMATE_COLOUR_H

#include "estimate/ring.h"

/* If it is unusual, give the prior the set's mean spectrum, as linear prediction of low order sees
 * it in the first `usable` samples from each onset. An echo is too late for so short a predictor to
 * notice. */
void es_match_colour(es_ring *const *rings, size_t usable, es_prior *prior);

#endif
