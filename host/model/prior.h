/* The population's second moments of a response from one direction, at the rate of a measurement.
 * They cover a window of `length` samples that begins `lead` samples before the onset. */
#ifndef ES_MODEL_PRIOR_H
#define ES_MODEL_PRIOR_H

#include "model/moments.h"

typedef struct {
    const es_model *model;
    double rate_hz;
    size_t lead;
    size_t length;
    size_t early; /* samples from the onset on that set a response's scale */
    double *map;
} es_prior;

es_prior *es_prior_new(const es_model *model, double rate_hz);
void es_prior_free(es_prior *prior);
ES_DESTRUCTOR(es_prior, es_prior_free)

/* A cell's moments, `length` square; the caller frees them. */
double *es_prior_moments(const es_prior *prior, size_t cell);

/* The one response that holds most of them, beginning upward; the caller frees it. */
double *es_prior_typical(const es_prior *prior, size_t cell);

#endif
