/* The model's expectation of a response from one direction, at the rate of a measurement.
 *
 * A response's window, from `lead` samples before its onset, is taken to be L z: L is a lower
 * triangular factor and z has unit variance. Known samples give the first part of z, the rest of z
 * is expected to be zero, and that is the Gaussian conditional mean. */
#ifndef ES_MODEL_PRIOR_H
#define ES_MODEL_PRIOR_H

#include "model/moments.h"

typedef struct {
    const es_model *model;
    size_t lead;
    size_t length;
    size_t early; /* samples from the onset on that set a response's scale */
    double *map;
    double *colour; /* a filter on all responses, as a matrix; NULL for none */
    double *factors[ES_CELLS];
} es_prior;

es_prior *es_prior_new(const es_model *model, double rate_hz);
void es_prior_free(es_prior *prior);
ES_DESTRUCTOR(es_prior, es_prior_free)

/* Expect every response to have passed this causal filter of `length` taps, whose first is 1. */
void es_prior_set_colour(es_prior *prior, const double *taps);

/* Make these cells' factors now, on all cores. Threads may then share the prior for these cells. */
void es_prior_prepare(es_prior *prior, const bool wanted[ES_CELLS]);

/* L for a cell, `length` square. It is valid until the prior is next prepared or coloured. */
const double *es_prior_factor(es_prior *prior, size_t cell);

/* Replace a window from sample `known` on by its conditional mean. If `variance` is not NULL, it
 * receives the variance about that mean at each sample, in the window's own scale.
 * `before_echo` says that an echo follows the known samples, so the last of them are doubted. */
void es_prior_predict(es_prior *prior, size_t cell, double *window, size_t known, bool before_echo,
                      double *variance);

/* The energy of a window's early samples over what the model expects of them. */
double es_prior_scale(es_prior *prior, size_t cell, const double *window, size_t known);

#endif
