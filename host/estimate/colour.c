/* What all of a set's responses share and the model's do not. */
#include "estimate/colour.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

#define PREDICTOR_S 0.25e-3
#define FLOOR 3e-3 /* white noise, which keeps empty bands out of the fit */

/* People differ from the model by up to 2 dB in what its predictor leaves, and do best without. */
#define UNUSUAL_DB 2.5

enum { MOST_CELLS = 24 };

/* The taps of the prediction-error filter, which has minimum phase; the caller frees them. */
static double *whitening_filter(const double *correlation, size_t order)
{
    ES_AUTO double *matrix = es_doubles(order * order);
    double *taps = es_doubles(order + 1);
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j < order; j++)
            matrix[i * order + j] = correlation[i > j ? i - j : j - i] * (i == j ? 1 + FLOOR : 1);
    taps[0] = 1;
    if (es_cholesky(matrix, order)) {
        es_add_scaled(taps + 1, correlation + 1, order, -1);
        es_cholesky_solve(matrix, order, taps + 1);
    }
    return taps;
}

/* The model's expectation of the same sums that `add_measured` forms. */
static void add_expected(es_prior *prior, size_t cell, size_t span, size_t order,
                         double *correlation)
{
    const double *factor = es_prior_factor(prior, cell);
    double energy = es_energy(factor, span * prior->length);
    for (size_t lag = 0; lag <= order && lag < span; lag++)
        correlation[lag] +=
            es_dot(factor, factor + lag * prior->length, (span - lag) * prior->length) / energy;
}

/* The energy that a prediction-error filter leaves of a signal with this correlation. */
static double residue(const double *taps, const double *correlation, size_t order)
{
    double sum = 0;
    for (size_t i = 0; i <= order; i++)
        for (size_t j = 0; j <= order; j++)
            sum +=
                taps[i] * taps[j] * correlation[i > j ? i - j : j - i] * (i == j ? 1 + FLOOR : 1);
    return sum;
}

static void add_measured(const double *window, size_t span, size_t order, double *correlation)
{
    double energy = es_energy(window, span);
    for (size_t lag = 0; energy > 0 && lag <= order && lag < span; lag++)
        correlation[lag] += es_dot(window, window + lag, span - lag) / energy;
}

void es_match_colour(es_ring *const *rings, size_t usable, es_prior *prior)
{
    size_t order = es_samples(PREDICTOR_S, rings[0]->set->rate_hz) + 1;
    size_t span = ES_MIN(prior->length, prior->lead + usable);
    ES_AUTO double *measured = es_doubles(order + 1);
    ES_AUTO double *expected = es_doubles(order + 1);
    ES_AUTO double *window = es_doubles(prior->length);
    size_t rows = 0;
    for (es_ring *const *ring = rings; *ring; ring++)
        rows += es_set_rows((*ring)->set);
    size_t stride = (rows / MOST_CELLS) | 1; /* odd, so that it meets both ears */
    size_t seen = 0;
    for (es_ring *const *ring = rings; *ring; ring++) {
        for (size_t row = 0; row < es_set_rows((*ring)->set); row++) {
            es_ring_window(*ring, prior, (*ring)->set, row, window);
            add_measured(window, span, order, measured);
            if (seen++ % stride == 0)
                add_expected(prior, (*ring)->rows[row].cell, span, order, expected);
        }
    }
    ES_AUTO double *zeros = whitening_filter(expected, order);
    ES_AUTO double *poles = whitening_filter(measured, order);
    double mismatch_db =
        es_power_db(residue(zeros, measured, order) / residue(poles, measured, order));
    if (!(mismatch_db > UNUSUAL_DB))
        return;
    ES_AUTO double *colour = es_doubles(prior->length);
    for (size_t n = 0; n < prior->length; n++) {
        colour[n] = n <= order ? zeros[n] : 0;
        for (size_t lag = 1; lag <= ES_MIN(n, order); lag++)
            colour[n] -= poles[lag] * colour[n - lag];
    }
    es_prior_set_colour(prior, colour);
}
