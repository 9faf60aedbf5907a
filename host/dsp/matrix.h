/* Dense row-major matrices through BLAS and LAPACKE. */
#ifndef ES_DSP_MATRIX_H
#define ES_DSP_MATRIX_H

#include "core/base.h"

/* sum += weight * X^T X, for `rows` vectors of `size` values. */
void es_add_moments(double *sum, const double *vectors, size_t rows, size_t size, double weight);

/* A B for A of `rows` by `inner`; A B^T likewise; and A A^T. The caller frees them. */
double *es_product(const double *a, const double *b, size_t rows, size_t inner, size_t columns);
double *es_product_transposed(const double *a, const double *b, size_t rows, size_t inner,
                              size_t columns);
double *es_gram(const double *a, size_t rows, size_t inner);

/* A C A^T for a symmetric C of `size`, and A of `rows` by `size`; the caller frees it. */
double *es_transform_moments(const double *map, size_t rows, const double *moments, size_t size);

/* Replace a symmetric matrix by its lower Cholesky factor. False if it is not positive definite. */
bool es_cholesky(double *matrix, size_t size);

/* L L^T; the caller frees it. */
double *es_from_cholesky(const double *factor, size_t size);

/* Apply the inverse of the leading `size` rows of a factor, whose rows are `stride` long, to each
 * of `count` vectors that lie `stride` apart. */
void es_whiten(const double *factor, size_t stride, size_t size, double *vectors, size_t count);

/* Solve L^T x = b in place. */
void es_whiten_transposed(const double *factor, size_t size, double *b);

/* A L, for A of `rows` by `size` and a lower triangular L; the caller frees it. */
double *es_times_lower(const double *matrix, size_t rows, const double *lower, size_t size);

/* For a symmetric S of which only the lower triangle is kept: out = S x, and S -= A A^T. */
void es_symmetric_times(const double *lower, size_t size, const double *x, double *out);
void es_subtract_gram(double *lower, const double *a, size_t size, size_t inner);

/* Solve a positive definite system in place. Row i of `bands` holds the matrix from its diagonal to
 * `reach` places right of it, and is overwritten. */
bool es_solve_banded(double *bands, size_t size, size_t reach, double *b);

/* Solve L L^T x = b in place. */
void es_cholesky_solve(const double *factor, size_t size, double *b);

/* The same for each column of a matrix with `size` rows. */
void es_cholesky_solve_columns(const double *factor, size_t size, double *b, size_t columns);

/* Replace a symmetric matrix by its eigenvectors, one a row, largest eigenvalue first. */
bool es_eigen(double *matrix, size_t size, double *values);

#endif
