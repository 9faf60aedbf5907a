/* Learn the factors on the variances from the power that the rows were found to have. Each part
 * takes the blame for a surprise in proportion to its share, as in expectation-maximisation. */
#ifndef ES_ESTIMATE_LEARNING_H
#define ES_ESTIMATE_LEARNING_H

#include "estimate/scene.h"

void es_learn_variances(es_scene *scene, int rounds);

#endif
