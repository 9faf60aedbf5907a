/* How far the prior foretells this head. Where nothing follows the samples that the user keeps, the
 * tail is the prior's word alone, so that is first tried on the last third of those samples. */
#ifndef ES_ESTIMATE_TRUST_H
#define ES_ESTIMATE_TRUST_H

#include "estimate/scene.h"

/* Try a row, given the Cholesky factor over its `known` samples and their innovations. */
es_trial es_try_prior(const es_scene *scene, const es_row *row, const double *factor, size_t known,
                      const double *innovations);

/* An echo's faint beginning can reach the last kept samples, and must not be carried on. */
void es_doubt_last_samples(const es_scene *scene, double *innovations, size_t known);

/* Damp each row's tail by how the trials of the rows around it went. */
void es_damp_tails(es_scene *scene);

#endif
