/* The body measures of a population's ears as z-scores, and how far to trust a regression on them.
 */
#ifndef ES_MODEL_REGRESSION_H
#define ES_MODEL_REGRESSION_H

#include "core/json.h"

typedef struct {
    json_t *measures; /* [{name, mean, deviation, low, high}]: those that vary among three people */
    size_t ears;
    double *scores;     /* [ear][measure]; zero where one is missing */
    double *covariance; /* [measure][measure] */
} es_regression;

/* `people` holds rows from es_measures_read, and null for those without one. */
es_regression *es_regression_new(const json_t *people);
void es_regression_free(es_regression *table);
ES_DESTRUCTOR(es_regression, es_regression_free)

/* The ridge that predicts best with each person left out in turn, given the products with each
 * other of what is to be predicted. It is so large as to give the mean if the measures do not help.
 */
double es_regression_ridge(const es_regression *table, const double *gram);

#endif
