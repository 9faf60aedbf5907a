/* A model's cells and second moments, as the estimators use them. */
#ifndef ES_MODEL_MOMENTS_H
#define ES_MODEL_MOMENTS_H

#include "model/model.h"

es_direction es_cell_direction(size_t cell);
size_t es_cell_nearest(es_direction direction);

/* Full square matrices; the caller frees them. */
double *es_cell_factor(const es_cell *cell);
double *es_cell_moments(const es_cell *cell);
double *es_model_covariance(const es_model *model);

/* Takane 4.1: drop the initial delay, and apply the falling half of a Blackman-Harris window from
 * the response's peak on. The vector has ES_SPCA_LENGTH samples. */
void es_spca_vector(const double *x, size_t length, size_t onset, double *vector);

/* Store second moments, which this overwrites. False if they are not positive definite. */
bool es_cell_store(es_cell *cell, double *moments);

/* The matrix that takes `length` model samples with their onset at `lead` to `out_length` samples
 * at another rate with their onset at `out_lead`; the caller frees it. */
double *es_model_rate_map(size_t length, size_t lead, double rate_hz, size_t out_length,
                          size_t out_lead);

#endif
