/* Bayesian linear regression. The unknowns are kept in units of their spreads. */
#include "dsp/linear_fit.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

struct es_linear_fit {
    size_t size;
    const double *spreads;
    double *moments;
    double *products;
    double *scaled;
    double cost; /* twice the negative log likelihood if all the unknowns are zero */
};

es_linear_fit *es_linear_fit_new(size_t unknowns, const double *spreads)
{
    es_linear_fit *model = es_alloc(1, sizeof *model);
    *model = (es_linear_fit){unknowns,
                             spreads,
                             es_doubles(unknowns * unknowns),
                             es_doubles(unknowns),
                             es_doubles(unknowns),
                             0};
    for (size_t i = 0; i < unknowns; i++)
        model->moments[i * unknowns + i] = 1;
    return model;
}

void es_linear_fit_free(es_linear_fit *model)
{
    if (!model)
        return;
    free(model->moments);
    free(model->products);
    free(model->scaled);
    free(model);
}

void es_linear_fit_add(es_linear_fit *model, const double *row, double value, double scatter)
{
    for (size_t i = 0; i < model->size; i++)
        model->scaled[i] = row[i] * model->spreads[i] / scatter;
    for (size_t i = 0; i < model->size; i++)
        if (model->scaled[i] != 0)
            es_add_scaled(model->moments + i * model->size, model->scaled, model->size,
                          model->scaled[i]);
    es_add_scaled(model->products, model->scaled, model->size, value / scatter);
    model->cost += pow(value / scatter, 2) + 2 * log(scatter);
}

double es_linear_fit_solve(const es_linear_fit *model, double *means, double *deviations)
{
    size_t size = model->size;
    ES_AUTO double *factor = es_copy(model->moments, size * size);
    bool solved = es_cholesky(factor, size);
    for (size_t i = 0; i < size; i++)
        means[i] = solved ? model->products[i] : 0;
    if (solved)
        es_cholesky_solve(factor, size, means);
    double cost = model->cost - es_dot(means, model->products, size);
    for (size_t i = 0; i < size; i++) {
        ES_AUTO double *column = es_doubles(size);
        column[i] = 1;
        if (solved && deviations)
            es_cholesky_solve(factor, size, column);
        if (deviations)
            deviations[i] = model->spreads[i] * sqrt(column[i]);
        means[i] *= model->spreads[i];
        cost += 2 * log(factor[i * size + i]);
    }
    return solved ? -cost / 2 : -INFINITY;
}
