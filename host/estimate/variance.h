/* How loud the ear and the room are expected to be in each row, by band and by time. */
#ifndef ES_ESTIMATE_VARIANCE_H
#define ES_ESTIMATE_VARIANCE_H

#include "estimate/scene.h"

/* Levels, each with all the factors that have been learnt for it. */
typedef struct {
    float *parts[ES_PARTS];
    float *total; /* with the noise */
} es_variances;

es_variances *es_variances_new(const es_bands *bands);
void es_variances_free(es_variances *variances);
ES_DESTRUCTOR(es_variances, es_variances_free)

void es_variances_of(const es_scene *scene, const es_row *row, es_variances *variances);

/* How many frames later a row's frame is on its placement's diffuse curve. */
long es_diffuse_shift(const es_scene *scene, const es_row *row);

/* Shape the ear's part from the prior. */
void es_shape_ear(const es_scene *scene, es_row *row);

#endif
