/* From a result at the poses that were measured, to one at the directions that were asked for. */
#ifndef ES_PROCESS_REGRID_H
#define ES_PROCESS_REGRID_H

#include "align/request.h"
#include "align/yaw.h"
#include "estimate/result.h"

/* Add the head's poses to the result's record. They are corrected if a tracker followed the head,
 * or if the subject was clearly off the marks; otherwise each response stays as the head stood.
 * Directions that no measured ones surround are left out, with a warning; it fails if that is all
 * of them. */
bool es_result_regrid(es_result *result, const es_observation *const *origins,
                      const es_pose_fit *fit, const es_grid_request *request, es_error *error);

/* Give a result of the directions `kept` all those of the input, the others interpolated. */
void es_result_restore_directions(es_result *result, const es_set *input, const size_t *kept);

#endif
