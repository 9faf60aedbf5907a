/* Spatial principal component analysis, as in Takane (2017). */
#ifndef ES_ESTIMATE_SPCA_H
#define ES_ESTIMATE_SPCA_H

#include "model/moments.h"

typedef struct {
    size_t length;
    double *mean;
    double *components; /* one a row, the largest first */
    double *variances;
} es_spca;

/* The model's components at a rate (Eq. 3). */
es_spca *es_spca_new(const es_model *model, double rate_hz, es_error *error);
void es_spca_free(es_spca *spca);
ES_DESTRUCTOR(es_spca, es_spca_free)

/* The fewest components that hold a share of the variance (Eq. 9). */
size_t es_spca_count(const es_spca *spca, double share);

/* A whole response, from its onset on, out of `components` weights found from its first `known`
 * samples. Equal counts give the estimate of Eq. 7 and 8; all samples give the reconstruction of
 * Eq. 4 and 5. `gain` is the response's scale over the model's. */
void es_spca_rebuild(const es_spca *spca, const double *x, size_t known, size_t components,
                     double gain, double *out);

/* The one gain, sign included, by which a set's clean samples differ from the model's. */
double es_spca_gain(const es_spca *spca, const es_set *set, const size_t *onsets,
                    const size_t *ends);

#endif
