/* Masterson's divisor-quotient iteration. */
#include "personalise/factor.h"

#include "core/quality.h"
#include "core/random.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

#define RIDGE 1e-9
#define SETTLED_DB 1e-4 /* gained in one round */

enum { TRIAL_ROUNDS = 30 };

const char *const es_factor_start_names[ES_STARTS] = {"best", "window", "subspace",
                                                      "ones", "mean",   "random"};

/* The error depends on the responses only through their second moments, so `length` rows that have
 * the same ones can stand in for any number. */
typedef struct {
    const double *rows;
    size_t count;
    size_t length;
    size_t common; /* the lengths of the two factors */
    size_t own;
    double energy;
} problem;

/* Solve with the symmetric Toeplitz matrix of a correlation, for `columns` right sides. */
static void solve_toeplitz(const double *correlation, size_t known, size_t size, double *sides,
                           size_t columns)
{
    ES_AUTO double *matrix = es_doubles(size * size);
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++)
            matrix[i * size + j] =
                (i > j ? i - j : j - i) < known
                    ? correlation[i > j ? i - j : j - i] * (i == j ? 1 + RIDGE : 1)
                    : 0;
    if (es_cholesky(matrix, size))
        es_cholesky_solve_columns(matrix, size, sides, columns);
    else
        memset(sides, 0, size * columns * sizeof *sides);
}

/* Eq. 2: the directional filters as [tap][row], which the caller frees, and the error they leave.
 */
static double *quotients(const problem *task, const double *common, double *error)
{
    ES_AUTO double *shifts = es_doubles(task->own * task->length);
    ES_AUTO double *correlation = es_doubles(task->common);
    for (size_t tap = 0; tap < task->own; tap++)
        memcpy(shifts + tap * (task->length + 1), common, task->common * sizeof *common);
    for (size_t lag = 0; lag < task->common; lag++)
        correlation[lag] = es_dot(common, common + lag, task->common - lag);
    ES_AUTO double *sides =
        es_product_transposed(shifts, task->rows, task->own, task->length, task->count);
    double *filters = es_copy(sides, task->own * task->count);
    solve_toeplitz(correlation, task->common, task->own, filters, task->count);
    *error =
        fmax(task->energy - es_dot(filters, sides, task->own * task->count), 1e-12 * task->energy);
    return filters;
}

/* Eq. 3, scaled to unit energy. */
static void divisor(const problem *task, const double *filters, double *common)
{
    ES_AUTO double *products = es_gram(filters, task->own, task->count);
    ES_AUTO double *cross = es_product(filters, task->rows, task->own, task->count, task->length);
    ES_AUTO double *correlation = es_doubles(task->own);
    memset(common, 0, task->common * sizeof *common);
    for (size_t tap = 0; tap < task->own; tap++) {
        es_add_scaled(correlation, products + tap * (task->own + 1), task->own - tap, 1);
        es_add_scaled(common, cross + tap * (task->length + 1), task->common, 1);
    }
    solve_toeplitz(correlation, task->own, task->common, common, 1);
    es_scale(common, task->common, 1 / sqrt(es_energy(common, task->common) + 1e-300));
}

/* Improve `common` until it settles, and give its error. No step is taken that does not help. */
static double iterate(const problem *task, double *common, size_t most_rounds, size_t *rounds)
{
    ES_AUTO double *next = es_doubles(task->common);
    double least = 0;
    ES_AUTO double *filters = quotients(task, common, &least);
    for (double gain_db = INFINITY; *rounds < most_rounds && gain_db > SETTLED_DB; ++*rounds) {
        double error = 0;
        divisor(task, filters, next);
        free(filters);
        filters = quotients(task, next, &error);
        gain_db = es_power_db(least / error);
        if (error < least)
            memcpy(common, next, task->common * sizeof *common);
        least = fmin(least, error);
    }
    return least;
}

static size_t best_window(const problem *task, double *error)
{
    ES_AUTO double *energies = es_doubles(task->length);
    ES_AUTO double *kept = es_doubles(task->common);
    for (size_t row = 0; row < task->count; row++)
        for (size_t n = 0; n < task->length; n++)
            energies[n] += pow(task->rows[row * task->length + n], 2);
    for (size_t first = 0; first < task->common; first++)
        kept[first] = es_mean(energies + first, task->own) * (double)task->own;
    *error = fmax(task->energy - es_peak(kept, task->common), 1e-12 * task->energy);
    return es_peak_index(kept, task->common);
}

/* Every shift of a true common factor is at right angles to the directions in which the responses
 * do not vary. So take the filter whose shifts have the least part in the weakest directions. */
static void from_subspace(const problem *task, double *common)
{
    size_t length = task->length;
    size_t size = task->common;
    ES_AUTO double *vectors = es_doubles(length * length);
    ES_AUTO double *variances = es_doubles(length);
    ES_AUTO double *weak = es_doubles(length * length);
    ES_AUTO double *cost = es_doubles(size * size);
    es_add_moments(vectors, task->rows, task->count, length, 1);
    if (size < 2 || !es_eigen(vectors, length, variances))
        return;
    es_add_moments(weak, vectors + task->own * length, size - 1, length, 1);
    for (size_t shift = 0; shift < task->own; shift++)
        for (size_t i = 0; i < size; i++)
            es_add_scaled(cost + i * size, weak + (shift + i) * length + shift, size, 1);
    if (es_eigen(cost, size, variances))
        memcpy(common, cost + (size - 1) * size, size * sizeof *common);
}

static double *first_guess(const problem *whole, es_factor_start start, size_t window)
{
    es_random random = es_random_seeded(1);
    double *common = es_doubles(whole->common);
    for (size_t n = 0; n < whole->common; n++)
        common[n] = start == ES_START_ONES     ? 1
                    : start == ES_START_RANDOM ? es_random_uniform(&random, 0, 1)
                                               : start == ES_START_WINDOW && n == window;
    for (size_t row = 0; start == ES_START_MEAN && row < whole->count; row++)
        es_add_scaled(common, whole->rows + row * whole->length, whole->common,
                      1 / (double)whole->count);
    if (start == ES_START_SUBSPACE)
        from_subspace(whole, common);
    return common;
}

/* `length` rows with the same second moments, or NULL if that is no fewer; the caller frees them.
 */
static double *condense(const problem *task)
{
    size_t length = task->length;
    ES_AUTO double *variances = es_doubles(length);
    ES_AUTO double *moments = es_doubles(task->count > length ? length * length : 0);
    if (task->count <= length)
        return NULL;
    es_add_moments(moments, task->rows, task->count, length, 1);
    if (!es_eigen(moments, length, variances))
        return NULL;
    for (size_t row = 0; row < length; row++)
        es_scale(moments + row * length, length, sqrt(fmax(0, variances[row])));

    return es_steal(&moments);
}

static void find_common(const problem *whole, const es_factor_options *options, int ear,
                        es_factors *out)
{
    problem task = *whole;
    ES_AUTO double *condensed = condense(whole);
    if (condensed) {
        task.rows = condensed;
        task.count = task.length;
    }
    double *best = es_sound_channel(out->common, (size_t)ear);
    size_t window = best_window(&task, &out->window_error[ear]);
    double least = INFINITY;
    for (es_factor_start start = ES_START_WINDOW; start < ES_STARTS; start++) {
        if (options->start != ES_START_BEST && options->start != start)
            continue;
        size_t rounds = 0;
        ES_AUTO double *common = first_guess(whole, start, window);
        double error = iterate(&task, common, ES_MIN(TRIAL_ROUNDS, options->most_rounds), &rounds);
        if (error < least) {
            least = error;
            memcpy(best, common, task.common * sizeof *best);
            out->start[ear] = start;
            out->rounds[ear] = rounds;
        }
    }
    iterate(&task, best, options->most_rounds, &out->rounds[ear]);
}

es_factors *es_factor(const es_set *set, const es_factor_options *options)
{
    size_t own = set->length - options->length + 1;
    es_factors *out = es_alloc(1, sizeof *out);
    *out = (es_factors){es_sound_new(ES_EARS, options->length, set->rate_hz),
                        .directional = es_set_like(set, own, set->rate_hz)};
    es_set_forget_quality(out->directional);
    ES_AUTO double *rows = es_doubles(set->count * set->length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        for (size_t index = 0; index < set->count; index++)
            memcpy(rows + index * set->length, es_set_response(set, index, ear),
                   set->length * sizeof *rows);
        out->energy[ear] = es_energy(rows, set->count * set->length) + 1e-300;
        problem whole = {rows, set->count, set->length, options->length, own, out->energy[ear]};
        find_common(&whole, options, ear, out);
        ES_AUTO double *filters =
            quotients(&whole, es_sound_channel(out->common, (size_t)ear), &out->error[ear]);
        for (size_t i = 0; i < own * set->count; i++)
            es_set_response(out->directional, i % set->count, ear)[i / set->count] = filters[i];
    }
    es_set_add_history(
        out->directional,
        "earshot: directional factors; convolve each with its ear's channel of common.wav");
    return out;
}

void es_factors_free(es_factors *factors)
{
    if (!factors)
        return;
    es_sound_free(factors->common);
    es_set_free(factors->directional);
    free(factors);
}
