/* A model's cells and second moments, as the estimators use them. */
#include "model/moments.h"

#include <complex.h>

#include "dsp/filter.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

/* The cells are a Fibonacci lattice. */
#define GOLDEN_ANGLE (M_PI * (3 - sqrt(5)))

static double height_of(size_t cell)
{
    return 1 - (2 * (double)cell + 1) / ES_CELLS;
}

es_direction es_cell_direction(size_t cell)
{
    return (es_direction){es_wrap_360(es_degrees((double)cell * GOLDEN_ANGLE)),
                          es_degrees(asin(height_of(cell))), 1};
}

size_t es_cell_nearest(es_direction direction)
{
    /* Cells are in order of height, and none is further than 15 degrees from any direction. */
    double middle = (1 - sin(es_radians(direction.elevation_deg))) / 2 * ES_CELLS;
    size_t first = (size_t)fmax(0, middle - 24);
    size_t nearest = 0;
    double closest = -INFINITY;
    double wanted[3];
    es_direction_vector(direction, wanted);
    const double complex step = cexp(I * GOLDEN_ANGLE);
    double complex around = cexp(I * GOLDEN_ANGLE * (double)first);
    for (size_t cell = first; cell < ES_CELLS && (double)cell < middle + 24; cell++) {
        double height = height_of(cell);
        double cosine =
            height * wanted[2] +
            sqrt(1 - height * height) * (creal(around) * wanted[0] + cimag(around) * wanted[1]);
        nearest = cosine > closest ? cell : nearest;
        closest = ES_MAX(closest, cosine);
        around *= step;
    }
    return nearest;
}

double *es_cell_factor(const es_cell *cell)
{
    double *factor = es_doubles((size_t)ES_CELL_LENGTH * ES_CELL_LENGTH);
    const int8_t *packed = cell->factor;
    for (size_t row = 0; row < ES_CELL_LENGTH; row++)
        for (size_t column = 0; column <= row; column++)
            factor[row * ES_CELL_LENGTH + column] = (double)cell->row_scale[row] * *packed++;
    return factor;
}

double *es_cell_moments(const es_cell *cell)
{
    ES_AUTO double *factor = es_cell_factor(cell);
    return es_from_cholesky(factor, ES_CELL_LENGTH);
}

void es_spca_vector(const double *x, size_t length, size_t onset, double *vector)
{
    es_window(x, length, (long)onset, vector, ES_SPCA_LENGTH);
    size_t peak = es_peak_index(vector, ES_SPCA_LENGTH);
    for (size_t n = peak; n < ES_SPCA_LENGTH; n++) {
        double turn = cos(M_PI * (double)(n - peak) / ES_SPCA_LENGTH);
        vector[n] *= 0.21747 + turn * (0.45325 + turn * (0.28256 + turn * 0.04672));
    }
}

bool es_cell_store(es_cell *cell, double *moments)
{
    for (size_t n = 0; n < ES_CELL_LENGTH; n++)
        moments[n * (ES_CELL_LENGTH + 1)] = moments[n * (ES_CELL_LENGTH + 1)] * (1 + 1e-3) + 1e-9;
    if (!es_cholesky(moments, ES_CELL_LENGTH))
        return false;
    int8_t *packed = cell->factor;
    for (size_t row = 0; row < ES_CELL_LENGTH; row++) {
        const double *values = moments + row * ES_CELL_LENGTH;
        cell->row_scale[row] = (float)(es_peak(values, row + 1) / INT8_MAX);
        for (size_t column = 0; column <= row; column++)
            *packed++ = (int8_t)lround(values[column] / cell->row_scale[row]);
    }
    return true;
}

double *es_model_covariance(const es_model *model)
{
    double *matrix = es_doubles((size_t)ES_SPCA_LENGTH * ES_SPCA_LENGTH);
    const float *packed = model->statistics.covariance;
    for (size_t row = 0; row < ES_SPCA_LENGTH; row++)
        for (size_t column = 0; column <= row; column++)
            matrix[row * ES_SPCA_LENGTH + column] = matrix[column * ES_SPCA_LENGTH + row] =
                *packed++;
    return matrix;
}

double *es_model_rate_map(size_t length, size_t lead, double rate_hz, size_t out_length,
                          size_t out_lead)
{
    double step = ES_MODEL_RATE_HZ / rate_hz;
    double band = fmin(1, 1 / step);
    double *map = es_doubles(out_length * length);
    for (size_t out = 0; out < out_length; out++) {
        /* At any rate an onset lies half a sample, on average, after the threshold is crossed. */
        double place = (double)lead - 0.5 + ((double)out - (double)out_lead + 0.5) * step;
        for (size_t in = 0; in < length; in++)
            map[out * length + in] = band * es_sinc(band * (place - (double)in));
    }
    return map;
}
