/* Restore the bass from the physics of a head. */
#include "estimate/bass.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

enum { PROBES = 3, DRIFT_SAMPLES = 16 };

/* Where the gain is held against 1, and by how much a real head and torso may differ there. */
static const double probes_hz[PROBES] = {0, 65, 130};
static const double tolerances[PROBES] = {0.05, 0.06, 0.09};

#define GAIN_SPREAD 0.05
/* Mean squares, in units of what is expected. */
#define PLAUSIBLE_MISFIT 0.5
#define HARMLESS_MISFIT 1.5

/* A sphere's gain at 0 Hz for a source at a finite distance, to first order. */
static double near_field(const es_set *set, size_t row)
{
    double vector[3];
    es_direction from = es_set_row_direction(set, row);
    es_direction_vector(from, vector);
    return 1 + 1.5 * vector[1] * ES_HEAD_RADIUS_M / fmax(from.distance_m, 0.3);
}

/* For each probe, the wave whose product with a response is its gain in phase with the onset. */
static double *make_probes(const es_set *set, size_t onset)
{
    double *waves = es_doubles(PROBES * set->length);
    for (size_t probe = 0; probe < PROBES; probe++)
        for (size_t n = 0; n < set->length; n++)
            waves[probe * set->length + n] =
                cos(2 * M_PI * probes_hz[probe] * ((double)n - (double)onset) / set->rate_hz);
    return waves;
}

/* How an error of one shape shows at the probes, added to its covariance with them. */
static void add_shape(const double *shape, size_t first, size_t count, double weight,
                      const double *waves, size_t length, double *cross)
{
    for (size_t probe = 0; probe < PROBES; probe++)
        es_add_scaled(cross + probe * length + first, shape, count,
                      weight * es_dot(shape, waves + probe * length + first, count));
}

/* Each take's noise is a sample of the drift, and the tail was predicted from that too. The
 * reference's own noise doubles it. */
static void add_drift(const es_ring *ring, es_prior *prior, const es_tails *tails, size_t row,
                      const double *waves, double *cross)
{
    const es_set *noise = ring->noise;
    const es_row *one = &ring->rows[row];
    long first = (long)one->onset - (long)prior->lead;
    size_t known = (size_t)((long)one->clean_end - first);
    size_t count = ES_MIN(DRIFT_SAMPLES, es_set_rows(noise));
    ES_AUTO double *shape = es_doubles(noise->length);
    ES_AUTO double *window = es_doubles(prior->length);
    for (size_t i = 0; i < count; i++) {
        es_window(es_set_row(noise, (i * es_set_rows(noise) / count) ^ (i % ES_EARS)),
                  one->clean_end, 0, shape, noise->length);
        if (known < prior->length) {
            size_t rest = ES_MIN(prior->length - known, noise->length - one->clean_end);
            es_window(shape, noise->length, first, window, prior->length);
            es_prior_predict(prior, one->cell, window, known, true, NULL);
            es_tails_damp(tails, prior, row, window);
            es_fade(window + known, rest, 0, ES_MIN(rest, prior->lead));
            es_add_scaled(shape + one->clean_end, window + known, rest, 1);
        }
        add_shape(shape, 0, noise->length, 2 / (double)count, waves, noise->length, cross);
    }
}

/* The tail's shapes are the columns of the prior's factor, scaled to the variance that is left. */
static void add_tail(const es_ring *ring, es_prior *prior, const es_tails *tails, size_t row,
                     const double *waves, double *cross)
{
    size_t known = tails->known[row];
    size_t first = ring->rows[row].clean_end;
    size_t count = ES_MIN(prior->length - known, ring->set->length - first);
    const double *corner =
        es_prior_factor(prior, ring->rows[row].cell) + known * (prior->length + 1);
    ES_AUTO double *sizes = es_doubles(count);
    ES_AUTO double *shape = es_doubles(count);
    for (size_t n = 0; n < count; n++)
        sizes[n] = sqrt(tails->variances[row * prior->length + known + n] /
                        es_energy(corner + n * prior->length, n + 1));
    for (size_t column = 0; column < count; column++) {
        for (size_t n = column; n < count; n++)
            shape[n] = sizes[n] * corner[n * prior->length + column];
        add_shape(shape + column, first + column, count - column, 1, waves, ring->set->length,
                  cross);
    }
}

/* What one row lacks at the probes, and how its possible errors would show there. */
typedef struct {
    double gain;
    double found[PROBES];
    double missing[PROBES];
    double moments[PROBES * PROBES];
} shortfall;

/* One ear's gain in the bass. It is 1, unless the reference was recorded with another microphone or
 * gain. That shows as the same offset in every direction, larger than the errors explain. */
static double common_gain(const shortfall *rows, size_t takes, size_t ear)
{
    ES_AUTO double *gains = es_doubles(takes);
    ES_AUTO double *variances = es_doubles(takes);
    for (size_t take = 0; take < takes; take++) {
        const shortfall *row = &rows[take * ES_EARS + ear];
        gains[take] = row->found[1] / row->gain;
        variances[take] = row->moments[PROBES + 1];
    }
    double gain = es_quantile(gains, takes, 0.5);
    double offset = fabs(gain) - 1;
    double plausible = pow(GAIN_SPREAD, 2) + pow(2 * offset, 2);
    return copysign(1 + offset * plausible / (plausible + es_quantile(variances, takes, 0.5)),
                    gain);
}

/* The weights of the correction, if heads may differ `slack` times more than the tolerances say.
 * Gives the squared size of the shortfall in units of what is expected. */
static double solve(const shortfall *row, double slack, double weights[PROBES])
{
    shortfall work = *row;
    for (size_t i = 0; i < PROBES; i++)
        work.moments[i * (PROBES + 1)] += pow(slack * row->gain * tolerances[i], 2) + 1e-200;
    bool solvable = es_cholesky(work.moments, PROBES);
    for (size_t i = 0; i < PROBES; i++)
        weights[i] = solvable ? row->missing[i] : 0;
    if (solvable)
        es_cholesky_solve(work.moments, PROBES, weights);
    return es_dot(weights, row->missing, PROBES) / PROBES;
}

/* A set whose bass is further off than any error explains is not a plain head over its reference,
 * and is trusted over the physics. */
static double find_slack(const shortfall *rows, size_t count)
{
    ES_AUTO double *misfits = es_doubles(count);
    double weights[PROBES];
    for (int doublings = 0;; doublings++) {
        double slack = ldexp(1, doublings);
        for (size_t row = 0; row < count; row++)
            misfits[row] = solve(&rows[row], slack, weights);
        if (doublings == 12 || es_quantile(misfits, count, 0.5) < PLAUSIBLE_MISFIT)
            return slack;
    }
}

/* Whether the bass is, all round, no further from the physics than a real head's would be. */
static bool is_sound(const shortfall *rows, size_t count)
{
    double misfit = 0;
    for (const shortfall *row = rows; row < rows + count; row++)
        for (size_t i = 0; i < PROBES; i++)
            misfit += pow(row->missing[i] / (row->gain * tolerances[i]), 2);
    return misfit < HARMLESS_MISFIT * PROBES * (double)count;
}

void es_restore_bass(const es_ring *ring, es_prior *prior, const es_tails *tails, es_set *out)
{
    size_t length = out->length;
    size_t rows = es_set_rows(out);
    ES_AUTO shortfall *shortfalls = es_alloc(rows, sizeof *shortfalls);
    ES_AUTO double *crosses = es_doubles(rows * PROBES * length);
    for (size_t row = 0; row < rows; row++) {
        shortfall *one = &shortfalls[row];
        double *cross = crosses + row * PROBES * length;
        ES_AUTO double *waves = make_probes(out, ring->rows[row].onset);
        add_drift(ring, prior, tails, row, waves, cross);
        add_tail(ring, prior, tails, row, waves, cross);
        one->gain = near_field(out, row);
        for (size_t i = 0; i < PROBES; i++) {
            one->found[i] = es_dot(es_set_row(out, row), waves + i * length, length);
            for (size_t j = 0; j < PROBES; j++)
                one->moments[i * PROBES + j] =
                    es_dot(cross + i * length, waves + j * length, length);
        }
    }
    const double gains[ES_EARS] = {common_gain(shortfalls, out->count, ES_LEFT),
                                   common_gain(shortfalls, out->count, ES_RIGHT)};
    for (size_t row = 0; row < rows; row++) {
        shortfalls[row].gain *= gains[row % ES_EARS];
        for (size_t i = 0; i < PROBES; i++)
            shortfalls[row].missing[i] = shortfalls[row].gain - shortfalls[row].found[i];
    }
    if (is_sound(shortfalls, rows))
        return;
    double slack = find_slack(shortfalls, rows);
    for (size_t row = 0; row < rows; row++) {
        double weights[PROBES];
        solve(&shortfalls[row], slack, weights);
        for (size_t probe = 0; probe < PROBES; probe++)
            es_add_scaled(es_set_row(out, row), crosses + (row * PROBES + probe) * length, length,
                          weights[probe]);
    }
}
