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
    double *factor; /* of the moments, and the means, as they were last solved */
    double *means;
    double cost; /* twice the negative log likelihood if all the unknowns are zero */
};

es_linear_fit *es_linear_fit_new(size_t unknowns, const double *spreads)
{
    es_linear_fit *model = es_alloc(1, sizeof *model);
    *model =
        (es_linear_fit){unknowns, spreads, .moments = es_doubles((2 * unknowns + 3) * unknowns)};
    model->factor = model->moments + unknowns * unknowns;
    model->products = model->factor + unknowns * unknowns;
    model->scaled = model->products + unknowns;
    model->means = model->scaled + unknowns;
    for (size_t i = 0; i < unknowns; i++)
        model->moments[i * unknowns + i] = 1;
    return model;
}

void es_linear_fit_free(es_linear_fit *model)
{
    if (model)
        free(model->moments);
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

/* The variance of row . unknowns, once the row is in `scaled`. */
static double variance(const es_linear_fit *model)
{
    es_whiten(model->factor, model->size, model->size, model->scaled, 1);
    return es_energy(model->scaled, model->size);
}

double es_linear_fit_solve(const es_linear_fit *model, double *means, double *deviations)
{
    size_t size = model->size;
    memcpy(model->factor, model->moments, size * size * sizeof *model->factor);
    bool solved = es_cholesky(model->factor, size);
    for (size_t i = 0; i < size; i++)
        model->means[i] = solved ? model->products[i] : 0;
    if (solved)
        es_cholesky_solve(model->factor, size, model->means);
    double cost = model->cost - es_dot(model->means, model->products, size);
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; deviations && j < size; j++)
            model->scaled[j] = i == j ? model->spreads[i] : 0;
        if (deviations)
            deviations[i] = solved ? sqrt(variance(model)) : model->spreads[i];
        model->means[i] *= model->spreads[i];
        cost += 2 * log(model->factor[i * size + i]);
    }
    if (means)
        memcpy(means, model->means, size * sizeof *means);
    return solved ? -cost / 2 : -INFINITY;
}

es_uncertain es_linear_fit_miss(const es_linear_fit *model, const double *row, double value,
                                double scatter)
{
    for (size_t i = 0; i < model->size; i++)
        model->scaled[i] = row[i] * model->spreads[i];
    double doubt = variance(model);
    double rest = fmax(1 - doubt / pow(scatter, 2), 1e-9);
    return (es_uncertain){(value - es_dot(row, model->means, model->size)) / rest,
                          sqrt(doubt / rest)};
}
