/* The model's expectation of a response from one direction, at the rate of a measurement. */
#include "model/prior.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

/* White noise that stands for all in which another lab's ears and equipment differ: a share of the
 * variance around each sample, and before the onset a share of the early energy. */
#define RIDGE 0.03
#define RINGING 1e-3

#define LARGEST_SURPRISE 1.5 /* times the rms of those just before */
#define CACHE_BYTES ((size_t)96 << 20)

es_prior *es_prior_new(const es_model *model, double rate_hz)
{
    es_prior *prior = es_alloc(1, sizeof *prior);
    prior->model = model;
    prior->lead = es_samples(ES_CELL_LEAD / ES_MODEL_RATE_HZ, rate_hz);
    prior->length = (size_t)((ES_CELL_LENGTH - 1) / ES_MODEL_RATE_HZ * rate_hz);
    prior->early = es_samples(ES_EARLY_LENGTH / ES_MODEL_RATE_HZ, rate_hz);
    prior->map =
        es_model_rate_map(ES_CELL_LENGTH, ES_CELL_LEAD, rate_hz, prior->length, prior->lead);
    return prior;
}

static void forget(es_prior *prior)
{
    for (size_t cell = 0; cell < ES_CELLS; cell++)
        es_free_indirect(&prior->factors[cell]);
}

void es_prior_free(es_prior *prior)
{
    if (!prior)
        return;
    forget(prior);
    free(prior->map);
    free(prior->colour);
    free(prior);
}

static double *make_factor(const es_prior *prior, size_t cell)
{
    size_t length = prior->length;
    ES_AUTO double *stored = es_cell_moments(&prior->model->statistics.cells[cell]);
    double *moments = es_transform_moments(prior->map, length, stored, ES_CELL_LENGTH);
    ES_AUTO double *variance = es_doubles(length);
    for (size_t n = 0; n < length; n++)
        variance[n] = moments[n * (length + 1)];
    double early = es_mean(variance + prior->lead, prior->early) * (double)prior->early + 1e-12;
    for (size_t n = 0; n < length; n++) {
        size_t first = es_less(n, prior->lead / 2);
        double around = es_mean(variance + first, ES_MIN(length - first, prior->lead + 1));
        moments[n * (length + 1)] += RIDGE * around + early * (n < prior->lead ? RINGING : 1e-8);
    }
    es_cholesky(moments, length); /* a product L L^T plus a ridge is positive definite */
    if (prior->colour)
        es_multiply_lower(prior->colour, moments, length);
    return moments;
}

void es_prior_set_colour(es_prior *prior, const double *taps)
{
    size_t length = prior->length;
    forget(prior);
    free(prior->colour);
    prior->colour = es_doubles(length * length);
    for (size_t n = 0; n < length; n++)
        for (size_t lag = 0; lag <= n; lag++)
            prior->colour[n * length + n - lag] = taps[lag];
}

typedef struct {
    es_prior *prior;
    const bool *wanted;
} order;

static void prepare_cell(void *context, size_t cell, size_t worker)
{
    (void)worker;
    const order *cells = context;
    if (cells->wanted[cell] && !cells->prior->factors[cell])
        cells->prior->factors[cell] = make_factor(cells->prior, cell);
}

void es_prior_prepare(es_prior *prior, const bool wanted[ES_CELLS])
{
    size_t bytes = 0;
    for (size_t cell = 0; cell < ES_CELLS; cell++) {
        bytes += prior->factors[cell] ? prior->length * prior->length * sizeof(double) : 0;
        if (!wanted[cell] && bytes > CACHE_BYTES)
            es_free_indirect(&prior->factors[cell]);
    }
    es_parallel(ES_CELLS, prepare_cell, &(order){prior, wanted});
}

const double *es_prior_factor(es_prior *prior, size_t cell)
{
    if (!prior->factors[cell])
        prior->factors[cell] = make_factor(prior, cell);
    return prior->factors[cell];
}

double es_prior_scale(es_prior *prior, size_t cell, const double *window, size_t known)
{
    const double *factor = es_prior_factor(prior, cell);
    size_t end = ES_MAX(prior->lead + 1, ES_MIN(known, prior->lead + prior->early));
    double expected =
        es_energy(factor + prior->lead * prior->length, (end - prior->lead) * prior->length);
    return es_energy(window + prior->lead, end - prior->lead) / expected;
}

/* An echo's faint beginning can reach the last known samples, and must not be carried on. */
static void limit_last_surprises(const es_prior *prior, double *white, size_t known)
{
    if (known <= 3 * prior->lead)
        return;
    size_t last = known - prior->lead;
    size_t count = ES_MIN(last - prior->lead, prior->early);
    double limit = LARGEST_SURPRISE * sqrt(es_energy(white + last - count, count) / (double)count);
    for (size_t n = last; n < known; n++)
        white[n] = es_clamp(white[n], -limit, limit);
}

void es_prior_predict(es_prior *prior, size_t cell, double *window, size_t known, bool before_echo,
                      double *variance)
{
    size_t length = prior->length;
    known = ES_MIN(known, length);
    double scale = variance ? es_prior_scale(prior, cell, window, known) : 0;
    const double *factor = es_prior_factor(prior, cell);
    ES_AUTO double *white = es_copy(window, length);
    es_whiten(factor, length, known, white, 1);
    if (before_echo)
        limit_last_surprises(prior, white, known);
    for (size_t n = known; n < length; n++)
        window[n] = es_dot(factor + n * length, white, known);
    for (size_t n = 0; variance && n < length; n++)
        variance[n] = n < known ? 0 : scale * es_energy(factor + n * length + known, n + 1 - known);
}
