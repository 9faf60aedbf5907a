/* One row's posterior, given its paths and variances.
 *
 * What the paths leave is y = h + n. With E the covariance of h and N that of n, the posterior mean
 * is E (E + N)^-1 y, and its covariance E - E (E + N)^-1 E. */
#ifndef ES_ESTIMATE_POSTERIOR_H
#define ES_ESTIMATE_POSTERIOR_H

#include "estimate/variance.h"

/* One thread's room to work. It holds the last row's system. */
typedef struct es_posterior es_posterior;

es_posterior *es_posterior_new(const es_scene *scene);
void es_posterior_free(es_posterior *posterior);
ES_DESTRUCTOR(es_posterior, es_posterior_free)

/* Set the row's estimate and power from its rest; `doubt` receives the levels of its error. */
void es_posterior_solve(es_posterior *posterior, es_row *row, float *doubt);

/* The inner products under (E + N)^-1 of `count` vectors over the prior's window, which this
 * overwrites. The caller frees them. */
double *es_posterior_products(const es_posterior *posterior, double *vectors, size_t count);

/* Set the last row's errors, and its covariance with the bass. This uses the system up. */
void es_posterior_assess(es_posterior *posterior, es_row *row, const float *doubt);

#endif
