/* The head's responses on a grid of directions, as they now stand, for a matched filter. */
#ifndef ES_ESTIMATE_TEMPLATES_H
#define ES_ESTIMATE_TEMPLATES_H

#include "estimate/scene.h"

enum { ES_AZIMUTHS = 72, ES_ELEVATIONS = 17 };

typedef struct {
    const es_scene *scene;
    size_t bins;            /* as far up as they are used */
    double *weights;        /* by bin: that band, with the head's mean spectrum flattened */
    float complex *spectra; /* weighted and conjugated */
    double energies[ES_ELEVATIONS][ES_AZIMUTHS][ES_EARS];
} es_templates;

es_templates *es_templates_new(const es_scene *scene);
void es_templates_free(es_templates *grid);
ES_DESTRUCTOR(es_templates, es_templates_free)

es_direction es_grid_direction(size_t elevation, size_t azimuth);
float complex *es_template(const es_templates *grid, size_t elevation, size_t azimuth, int ear);

#endif
