/* Fit a placement's paths, so that what they leave is likeliest: one Gauss-Newton step at a time.
 */
#ifndef ES_ESTIMATE_PATHS_FIT_H
#define ES_ESTIMATE_PATHS_FIT_H

#include "estimate/paths.h"

/* A placement's poses are summed in this many lots, whatever the number of cores. */
enum { ES_LOTS = 6 };

typedef struct es_fit es_fit;

es_fit *es_fit_new(const es_scene *scene, const es_spot *spot);
void es_fit_free(es_fit *fit);
ES_DESTRUCTOR(es_fit, es_fit_free)

/* Add one pose, counted within the placement. `products` has, for each ear, the inner products of
 * the whitened slopes and, last, the whitened rest. Each lot may have a thread. */
void es_fit_add(es_fit *fit, size_t lot, size_t pose, double *const products[ES_EARS],
                const double *unseen);

/* Move the paths and the poses' wobbles. */
void es_fit_apply(es_fit *fit, es_scene *scene, es_spot *spot);

#endif
