/* Dense row-major matrices through BLAS and LAPACKE.
 *
 * LAPACK is called column-major on the upper triangle, which is the same memory as the row-major
 * lower one and saves LAPACKE a transposed copy. */
#include "dsp/matrix.h"

#include <cblas.h>
#include <lapacke.h>

void es_add_moments(double *sum, const double *vectors, size_t rows, size_t size, double weight)
{
    int n = (int)size;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, (int)rows, weight, vectors, n,
                vectors, n, 1, sum, n);
}

double *es_transform_moments(const double *map, size_t rows, const double *moments, size_t size)
{
    int m = (int)rows;
    int n = (int)size;
    ES_AUTO double *half = es_doubles(rows * size);
    double *whole = es_doubles(rows * rows);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, n, 1, map, n, moments, n, 0, half,
                n);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, m, m, n, 1, half, n, map, n, 0, whole, m);
    return whole;
}

bool es_cholesky(double *matrix, size_t size)
{
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (int)size, matrix, (int)size) != 0)
        return false;
    for (size_t row = 0; row < size; row++)
        memset(matrix + row * size + row + 1, 0, (size - row - 1) * sizeof *matrix);
    return true;
}

double *es_from_cholesky(const double *factor, size_t size)
{
    int n = (int)size;
    double *matrix = es_doubles(size * size);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, n, n, n, 1, factor, n, factor, n, 0,
                matrix, n);
    return matrix;
}

void es_whiten(const double *factor, size_t stride, size_t size, double *vectors, size_t count)
{
    if (count == 1)
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)size, factor,
                    (int)stride, vectors, 1);
    else
        cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, (int)count,
                    (int)size, 1, factor, (int)stride, vectors, (int)stride);
}

void es_whiten_transposed(const double *factor, size_t size, double *b)
{
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)size, factor, (int)size,
                b, 1);
}

double *es_times_lower(const double *matrix, size_t rows, const double *lower, size_t size)
{
    int n = (int)size;
    double *product = es_copy(matrix, rows * size);
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, (int)rows, n, 1,
                lower, n, product, n);
    return product;
}

void es_symmetric_times(const double *lower, size_t size, const double *x, double *out)
{
    cblas_dsymv(CblasRowMajor, CblasLower, (int)size, 1, lower, (int)size, x, 1, 0, out, 1);
}

void es_subtract_gram(double *lower, const double *a, size_t size, size_t inner)
{
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)size, (int)inner, -1, a, (int)inner,
                1, lower, (int)size);
}

bool es_solve_banded(double *bands, size_t size, size_t reach, double *b)
{
    return LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', (int)size, (int)reach, 1, bands,
                              (int)reach + 1, b, (int)size) == 0;
}

void es_cholesky_solve(const double *factor, size_t size, double *b)
{
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'U', (int)size, 1, factor, (int)size, b, (int)size);
}

bool es_eigen(double *matrix, size_t size, double *values)
{
    int n = (int)size;
    /* LAPACK sorts upward, so the negated matrix gives the largest first. */
    cblas_dscal(n * n, -1, matrix, 1);
    bool solved = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, matrix, n, values) == 0;
    cblas_dscal(n, -1, values, 1);
    return solved;
}

static double *multiply(const double *a, const double *b, bool transposed, size_t rows,
                        size_t inner, size_t columns)
{
    double *out = es_doubles(rows * columns);
    if (rows && inner && columns)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, transposed ? CblasTrans : CblasNoTrans, (int)rows,
                    (int)columns, (int)inner, 1, a, (int)inner, b,
                    (int)(transposed ? inner : columns), 0, out, (int)columns);
    return out;
}

double *es_product(const double *a, const double *b, size_t rows, size_t inner, size_t columns)
{
    return multiply(a, b, false, rows, inner, columns);
}

double *es_product_transposed(const double *a, const double *b, size_t rows, size_t inner,
                              size_t columns)
{
    return multiply(a, b, true, rows, inner, columns);
}

double *es_gram(const double *a, size_t rows, size_t inner)
{
    double *out = es_doubles(rows * rows);
    if (rows && inner)
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)rows, (int)inner, 1, a,
                    (int)inner, 0, out, (int)rows);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < i; j++)
            out[j * rows + i] = out[i * rows + j];
    return out;
}

void es_cholesky_solve_columns(const double *factor, size_t size, double *b, size_t columns)
{
    for (int pass = 0; pass < 2; pass++)
        cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, pass ? CblasTrans : CblasNoTrans,
                    CblasNonUnit, (int)size, (int)columns, 1, factor, (int)size, b, (int)columns);
}
