/* From a solved scene to each method's responses, and the error to expect of them. */
#ifndef ES_ESTIMATE_OUTPUT_H
#define ES_ESTIMATE_OUTPUT_H

#include "estimate/result.h"
#include "estimate/scene.h"
#include "estimate/spca.h"

/* Write over the scene's responses in the result, which are still as they were measured. `spca` is
 * NULL but for that method. */
void es_write_scene(const es_scene *scene, const es_spca *spca, es_result *result);

#endif
