/* What all of a set's responses share and the model's do not: an open ear canal's resonance, or a
 * loudspeaker that was not divided out. */
#ifndef ES_ESTIMATE_COLOUR_H
#define ES_ESTIMATE_COLOUR_H

#include "estimate/scene.h"

/* If the mean spectrum of the rows' rests is unusual, lend it to the prior. It is read by linear
 * prediction of low order, for an echo is too late for so short a predictor to notice. Then make
 * the cells that the rows need. */
void es_match_colour(es_scene *scene);

#endif
