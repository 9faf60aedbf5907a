/* The error to expect of each response, between 200 Hz and 16 kHz. */
#include "estimate/expect.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

/* The error is a sum of parts. Their weights were fitted in 165 random rooms, on other heads than
 * those that `make accuracy` scores. */
enum { TAIL, USUAL_TAIL, NOISE, LATE_END, ECHO, PRECURSORS, PARTS };
static const double weights[PARTS] = {
    [TAIL] = 0.54,        /* the variance left about this tail */
    [USUAL_TAIL] = 0.2,   /* the same, drawn toward the ring's */
    [NOISE] = 4.7,        /* within the part that was kept; the reference's adds to it */
    [LATE_END] = 0.048,   /* the result's last millisecond, for what rings on after it */
    [ECHO] = 0.37,        /* what was taken out right after the cut, drawn toward the ring's */
    [PRECURSORS] = 0.33}; /* what precedes the ring's onsets, as it precedes each echo's */

#define AFTER_CUT_S 0.1e-3
#define BEFORE_ONSET_S 0.27e-3
#define LEAST_SHARE 3e-6 /* no result is promised to be better than this */

enum { NOISE_SAMPLES = 8 };

static double band_energy(double *x, size_t length, double rate_hz)
{
    es_butterworth(ES_HIGH_PASS, 4, 250, rate_hz, x, length);
    es_butterworth(ES_LOW_PASS, 4, 16000, rate_hz, x, length);
    return es_energy(x, length);
}

static double noise_energy(const es_ring *ring, size_t row)
{
    size_t count = ring->noise ? ES_MIN(NOISE_SAMPLES, ring->noise->count) : 0;
    size_t kept = ring->rows[row].clean_end;
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        ES_AUTO double *noise = es_copy(
            es_set_response(ring->noise, i * ring->noise->count / count, (int)(row % ES_EARS)),
            kept);
        mean += band_energy(noise, kept, ring->noise->rate_hz) / (double)count;
    }
    return mean;
}

/* The step where they end is included. */
static double precursor_energy(const es_ring *ring, size_t row)
{
    const es_set *set = ring->set;
    ES_AUTO double *part = es_doubles(set->length);
    es_window(es_set_row(set, row),
              es_less(ring->rows[row].onset, es_samples(BEFORE_ONSET_S, set->rate_hz)), 0, part,
              set->length);
    return band_energy(part, set->length, set->rate_hz);
}

static double removed_energy(const es_ring *ring, const es_set *best, size_t row)
{
    size_t first = ring->rows[row].clean_end;
    size_t count = ES_MIN(es_samples(AFTER_CUT_S, best->rate_hz), best->length - first);
    ES_AUTO double *removed = es_copy(es_set_row(ring->set, row) + first, count);
    es_add_scaled(removed, es_set_row(best, row) + first, count, -1);
    return es_energy(removed, count);
}

/* Of the values above zero, so that one silent response does not decide for the ring. */
static double geometric_mean(const double *x, size_t length)
{
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < length; i++) {
        sum += x[i] > 0 ? log(x[i]) : 0;
        count += x[i] > 0;
    }
    return count > 0 ? exp(sum / count) : 0;
}

void es_expect_errors(es_ring *ring, const es_prior *prior, const es_tails *tails,
                      const es_set *best)
{
    size_t rows = es_set_rows(best);
    size_t millisecond = es_samples(1e-3, best->rate_hz);
    ES_AUTO double *energies = es_doubles(rows);
    ES_AUTO double *variances = es_doubles(rows);
    ES_AUTO double *removed = es_doubles(rows);
    ES_AUTO double *shares = es_doubles(rows);
    for (size_t row = 0; row < rows; row++) {
        energies[row] = es_energy(es_set_row(best, row), best->length);
        variances[row] =
            es_mean(tails->variances + row * prior->length, prior->length) * (double)prior->length;
        removed[row] = removed_energy(ring, best, row);
        shares[row] = sqrt(variances[row] * precursor_energy(ring, row)) / (energies[row] + 1e-300);
    }
    double usual_variance = geometric_mean(variances, rows);
    double usual_removed = geometric_mean(removed, rows);
    double usual_share = geometric_mean(shares, rows);
    for (size_t row = 0; row < rows; row++) {
        es_row *one = &ring->rows[row];
        size_t end = ES_MIN(one->onset + prior->length - prior->lead, best->length);
        const double parts[PARTS] = {
            [TAIL] = variances[row],
            [USUAL_TAIL] = sqrt(variances[row] * usual_variance),
            [NOISE] = noise_energy(ring, row),
            [LATE_END] =
                es_energy(es_set_row(best, row) + end - millisecond, millisecond - prior->lead),
            [ECHO] = sqrt(removed[row] * usual_removed),
            [PRECURSORS] = usual_share * energies[row]};
        one->error_energy = es_dot(weights, parts, PARTS) + LEAST_SHARE * energies[row];
        one->noise_energy = weights[NOISE] * parts[NOISE];
    }
}

void es_expect_distance(es_ring *ring, const es_set *best, const es_set *out)
{
    for (size_t row = 0; row < es_set_rows(out); row++) {
        ES_AUTO double *distance = es_copy(es_set_row(out, row), out->length);
        es_add_scaled(distance, es_set_row(best, row), out->length, -1);
        ring->rows[row].error_energy += band_energy(distance, out->length, out->rate_hz);
    }
}
