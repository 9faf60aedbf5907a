/* What all of a set's responses share and the model's do not. */
#include "estimate/colour.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"

#define PREDICTOR_S 0.25e-3
#define FLOOR 3e-3 /* white noise, which keeps empty bands out of the fit */
#define USED_S 2e-3

enum { MOST_CELLS = 8 };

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
static void add_expected(const es_prior *prior, size_t cell, size_t span, size_t order,
                         double *correlation)
{
    ES_AUTO double *moments = es_prior_moments(prior, cell);
    ES_AUTO double *sums = es_doubles(order + 1);
    for (size_t lag = 0; lag <= order; lag++)
        for (size_t n = lag; n < span; n++)
            sums[lag] += moments[n * prior->length + n - lag];
    es_add_scaled(correlation, sums, order + 1, 1 / (sums[0] + 1e-300));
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

/* An echo in a reference makes the quotient ring, which is no colour of the ear's, until
 * its path is subtracted. */
static double clear_s(const es_scene *scene)
{
    double soonest_s = USED_S;
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        if (spot->heard[ES_LEFT].count && !spot->path_count)
            soonest_s = fmin(soonest_s, spot->heard[ES_LEFT].items[0].delay_s);
    return soonest_s;
}

static double *find_colour(const es_scene *scene)
{
    const es_prior *prior = scene->ears->prior;
    size_t order = es_samples(PREDICTOR_S, scene->rate_hz) + 1;
    size_t usable = scene->keep ? scene->keep : es_samples(clear_s(scene), scene->rate_hz);
    if (!scene->keep && usable < 2 * order)
        return NULL;
    size_t span = ES_MIN(prior->length, prior->lead + usable);
    ES_AUTO double *measured = es_doubles(order + 1);
    ES_AUTO double *expected = es_doubles(order + 1);
    size_t stride = (scene->row_count / MOST_CELLS) | 1; /* odd, so that it meets both ears */
    for (size_t row = 0; row < scene->row_count; row++) {
        add_measured(scene->rows[row].rest + scene->from, span, order, measured);
        if (row % stride == 0)
            add_expected(prior, scene->rows[row].cell, span, order, expected);
    }
    ES_AUTO double *zeros = whitening_filter(expected, order);
    ES_AUTO double *poles = whitening_filter(measured, order);
    double mismatch_db =
        es_power_db(residue(zeros, measured, order) / residue(poles, measured, order));
    if (!(mismatch_db > es_tuned.ear.unusual_db))
        return NULL;
    double *colour = es_doubles(prior->length);
    for (size_t n = 0; n < prior->length; n++) {
        colour[n] = n <= order ? zeros[n] : 0;
        for (size_t lag = 1; lag <= ES_MIN(n, order); lag++)
            colour[n] -= poles[lag] * colour[n - lag];
    }
    return colour;
}

void es_match_colour(es_scene *scene)
{
    bool wanted[ES_CELLS] = {false};
    for (size_t row = 0; row < scene->row_count; row++)
        wanted[scene->rows[row].cell] = true;
    es_ears_set_colour(scene->ears, find_colour(scene));
    es_ears_prepare(scene->ears, wanted);
}
