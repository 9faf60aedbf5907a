/* The population's typical response from each direction, for where no row was measured. */
#ifndef ES_ESTIMATE_TYPICAL_H
#define ES_ESTIMATE_TYPICAL_H

#include "estimate/scene.h"

/* [cell][bin], from the onset on and for a row of level 1. Each frequency is scaled by how well the
 * typical responses match the scene's own, so they fade out where they cannot be trusted. The
 * caller frees them. */
double complex *es_typical_spectra(const es_scene *scene);

#endif
