/* The population's second moments of a response from one direction, at the rate of a measurement.
 */
#include "model/prior.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

es_prior *es_prior_new(const es_model *model, double rate_hz)
{
    es_prior *prior = es_alloc(1, sizeof *prior);
    prior->model = model;
    prior->rate_hz = rate_hz;
    prior->lead = es_samples(ES_CELL_LEAD / ES_MODEL_RATE_HZ, rate_hz);
    prior->length = (size_t)((ES_CELL_LENGTH - 1) / ES_MODEL_RATE_HZ * rate_hz);
    prior->early = es_samples(ES_EARLY_LENGTH / ES_MODEL_RATE_HZ, rate_hz);
    prior->map =
        es_model_rate_map(ES_CELL_LENGTH, ES_CELL_LEAD, rate_hz, prior->length, prior->lead);
    return prior;
}

void es_prior_free(es_prior *prior)
{
    if (!prior)
        return;
    free(prior->map);
    free(prior);
}

double *es_prior_moments(const es_prior *prior, size_t cell)
{
    ES_AUTO double *factor = es_cell_factor(&prior->model->statistics.cells[cell]);
    ES_AUTO double *mapped = es_times_lower(prior->map, prior->length, factor, ES_CELL_LENGTH);
    return es_gram(mapped, prior->length, ES_CELL_LENGTH);
}

/* The first principal component, by power iteration from a pulse at the onset. It stands so far
 * above the others that a few rounds find it. */
double *es_prior_typical(const es_prior *prior, size_t cell)
{
    enum { ROUNDS = 3, SIZE = ES_CELL_LENGTH };
    ES_AUTO double *factor = es_cell_factor(&prior->model->statistics.cells[cell]);
    double response[SIZE] = {[ES_CELL_LEAD] = 1, 1};
    for (int round = 0; round < ROUNDS; round++) {
        double weights[SIZE] = {0};
        for (size_t n = 0; n < SIZE; n++)
            es_add_scaled(weights, factor + n * SIZE, n + 1, response[n]);
        es_scale(weights, SIZE, 1 / sqrt(es_energy(weights, SIZE) + 1e-300));
        for (size_t n = 0; n < SIZE; n++)
            response[n] = es_dot(factor + n * SIZE, weights, n + 1);
    }
    double *typical = es_doubles(prior->length);
    for (size_t n = 0; n < prior->length; n++)
        typical[n] = es_dot(prior->map + n * SIZE, response, SIZE);
    return typical;
}
