/* Complete a result to a full sphere, so that its report and its figures are of the whole. */
#ifndef ES_PERSONALISE_FILL_RESULT_H
#define ES_PERSONALISE_FILL_RESULT_H

#include "estimate/result.h"

/* As es_fill, with the shipped population. If `only_grid`, measured directions that the grid lacks
 * serve the prediction, and are then left out. */
bool es_result_fill(es_result *result, const es_set *grid, bool only_grid, es_error *error);

#endif
