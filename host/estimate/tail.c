/* Predict what follows the clean samples, as far as those samples show that the model fits. */
#include "estimate/tail.h"

#include "dsp/vector.h"

#define NEIGHBOURS_DEG 35.0

/* The outcome of predicting the last third of a row's clean samples from the rest. Products are
 * divided by the size of the row's own terms, so that every row has the same say. */
typedef struct {
    double agreement; /* prediction . truth */
    double boldness;  /* prediction . prediction */
    double log_miss;  /* the error's energy over what the model expected */
    bool valid;
} trial;

static trial try_row(const es_ring *ring, es_prior *prior, size_t row, const double *window,
                     size_t known)
{
    known = ES_MIN(known, prior->length);
    size_t hidden = es_less(known, prior->lead) / 3;
    size_t shown = known - hidden;
    ES_AUTO double *guess = es_copy(window, prior->length);
    ES_AUTO double *variance = es_doubles(prior->length);
    es_prior_predict(prior, ring->rows[row].cell, guess, shown, false, variance);
    double boldness = es_energy(guess + shown, hidden);
    double agreement = es_dot(guess + shown, window + shown, hidden);
    double truth = es_energy(window + shown, hidden);
    double expected = es_mean(variance + shown, hidden) * (double)hidden;
    if (!(truth > 0 && expected > 0))
        return (trial){0};
    double miss = fmax(truth - 2 * agreement + boldness, 0.01 * truth);
    return (trial){agreement / (truth + boldness), boldness / (truth + boldness),
                   log(fmin(miss, truth) / expected), true};
}

/* Pool the trials of the same ear from nearby directions, and a little of all others. */
static trial pool(const trial *trials, const double *vectors, size_t rows, size_t row)
{
    trial sum = {0};
    double weights = 0;
    double sharpness = 1 / pow(es_radians(NEIGHBOURS_DEG), 2);
    for (size_t other = 0; other < rows; other++) {
        const double *a = vectors + 3 * row;
        const double *b = vectors + 3 * other;
        double weight =
            trials[other].valid * (exp(sharpness * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2] - 1)) *
                                       (other % ES_EARS == row % ES_EARS ? 1 : 0.5) +
                                   0.02);
        sum.agreement += weight * trials[other].agreement;
        sum.boldness += weight * trials[other].boldness;
        sum.log_miss += weight * trials[other].log_miss;
        weights += weight;
    }
    sum.log_miss /= weights + 0.5;
    return sum;
}

/* The trial reached only so far ahead; beyond that, any doubt grows. */
void es_tails_damp(const es_tails *tails, const es_prior *prior, size_t row, double *window)
{
    size_t known = tails->known[row];
    double gain = tails->trusts[row];
    double step = pow(gain, 1 / (1 + (double)es_less(known, prior->lead) * 2 / 3));
    for (size_t n = known; n < prior->length; n++) {
        window[n] *= gain;
        gain *= step;
    }
}

es_tails *es_tails_predict(const es_ring *ring, es_prior *prior)
{
    size_t rows = es_set_rows(ring->set);
    size_t length = prior->length;
    es_tails *tails = es_alloc(1, sizeof *tails);
    *tails = (es_tails){es_doubles(rows * length), es_doubles(rows * length),
                        es_alloc(rows, sizeof(size_t)), es_doubles(rows), es_doubles(rows)};
    ES_AUTO trial *trials = es_alloc(rows, sizeof *trials);
    ES_AUTO double *vectors = es_doubles(3 * rows);
    for (size_t row = 0; row < rows; row++) {
        double *window = tails->windows + row * length;
        long first = es_ring_window(ring, prior, ring->set, row, window);
        tails->known[row] = ES_MIN(length, (size_t)((long)ring->rows[row].clean_end - first));
        trials[row] = try_row(ring, prior, row, window, tails->known[row]);
        tails->scales[row] = es_prior_scale(prior, ring->rows[row].cell, window, tails->known[row]);
        es_prior_predict(prior, ring->rows[row].cell, window, tails->known[row], true,
                         tails->variances + row * length);
        es_direction_vector(es_set_row_direction(ring->set, row), vectors + 3 * row);
    }
    for (size_t row = 0; row < rows; row++) {
        trial around = pool(trials, vectors, rows, row);
        tails->trusts[row] = es_clamp(around.agreement / (around.boldness + 0.02), 0, 1);
        /* The more was known, the more the trial says of the rest. */
        double spread =
            exp((0.5 + 0.4 * (double)tails->known[row] / (double)length) * around.log_miss +
                0.15 * trials[row].log_miss);
        es_tails_damp(tails, prior, row, tails->windows + row * length);
        es_scale(tails->variances + row * length, length, spread);
        tails->scales[row] *= spread;
    }
    return tails;
}

void es_tails_free(es_tails *tails)
{
    if (!tails)
        return;
    free(tails->windows);
    free(tails->variances);
    free(tails->known);
    free(tails->scales);
    free(tails->trusts);
    free(tails);
}
