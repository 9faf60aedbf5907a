/* Bayesian linear regression: a few unknowns with Gaussian priors about zero, and any number of
 * readings, each with its own scatter. */
#ifndef ES_DSP_LINEAR_FIT_H
#define ES_DSP_LINEAR_FIT_H

#include "dsp/uncertainty.h"

typedef struct es_linear_fit es_linear_fit;

/* `spreads` has each unknown's rms before any reading; it is not copied. */
es_linear_fit *es_linear_fit_new(size_t unknowns, const double *spreads);
void es_linear_fit_free(es_linear_fit *model);
ES_DESTRUCTOR(es_linear_fit, es_linear_fit_free)

/* value = row . unknowns, give or take `scatter` */
void es_linear_fit_add(es_linear_fit *model, const double *row, double value, double scatter);
/* The posterior means and deviations; either may be NULL. Gives the logarithm of the readings'
 * likelihood, but for a constant. */
double es_linear_fit_solve(const es_linear_fit *model, double *means, double *deviations);
/* After that: how far a reading is from what the others say of it, and how sure they are. `scatter`
 * is what it was added with, or INFINITY if it was not. */
es_uncertain es_linear_fit_miss(const es_linear_fit *model, const double *row, double value,
                                double scatter);

#endif
