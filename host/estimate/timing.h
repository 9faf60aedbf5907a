/* Line the rows up in time, so that neighbours can be blended, and find the head's size and place.
 */
#ifndef ES_ESTIMATE_TIMING_H
#define ES_ESTIMATE_TIMING_H

#include "estimate/scene.h"

/* Start from a spherical head. */
void es_timing_begin(es_scene *scene);

/* Make each row's source and energy from its estimate. */
void es_timing_update_sources(es_scene *scene);

/* Move the arrivals to where neighbouring sources agree best, and update the sources. */
void es_timing_align(es_scene *scene);

#endif
