/* The error to expect of each response, between 200 Hz and 16 kHz. */
#include "estimate/expect.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

/* The error is a sum of parts. Their weights were fitted in 100 random rooms other than those that
 * `make accuracy` scores. */
enum { TAIL, USUAL_TAIL, NOISE, LATE_END, PRECURSOR, ECHO, OWN, RING, PARTS };
static const double weights[PARTS] = {
    [TAIL] = 0.62,       /* the variance left about this tail */
    [USUAL_TAIL] = 0.11, /* and about the ring's others */
    [NOISE] = 0.65,      /* within the part that was kept */
    [LATE_END] = 0.06,   /* the result's last millisecond, for what rings on after it */
    [PRECURSOR] = 0.019, /* what precedes the onset, as it precedes each echo's */
    [ECHO] = 4e-5,       /* what was taken out just after the cut */
    [OWN] = 1.3e-5,      /* the response's own energy */
    [RING] = 3e-6};      /* and the ring's mean, which matters in the head's shadow */

enum { NOISE_SAMPLES = 8 };

static double band_energy(double *x, size_t length, double rate_hz)
{
    es_butterworth(ES_HIGH_PASS, 4, 250, rate_hz, x, length);
    es_butterworth(ES_LOW_PASS, 4, 16000, rate_hz, x, length);
    return es_energy(x, length);
}

/* The band's energy in the first `count` samples, the step at their end included. */
static double energy_before(const double *x, size_t count, const es_set *like)
{
    ES_AUTO double *part = es_doubles(like->length);
    es_window(x, count, 0, part, like->length);
    return band_energy(part, like->length, like->rate_hz);
}

static double noise_energy(const es_ring *ring, size_t row)
{
    size_t count = ring->noise ? ES_MIN(NOISE_SAMPLES, ring->noise->count) : 0;
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += energy_before(es_set_response(ring->noise, i * ring->noise->count / count,
                                              (int)(row % ES_EARS)),
                              ring->rows[row].clean_end, ring->noise) /
                (double)count;
    return mean;
}

static double tail_variance(const es_prior *prior, const es_tails *tails, size_t row)
{
    return es_mean(tails->variances + row * prior->length, prior->length) * (double)prior->length;
}

void es_expect_errors(es_ring *ring, const es_prior *prior, const es_tails *tails,
                      const es_set *best)
{
    size_t rows = es_set_rows(best);
    size_t millisecond = es_samples(1e-3, best->rate_hz);
    double mean_energy = es_energy(best->samples, rows * best->length) / (double)rows;
    double log_share = 0;
    for (size_t row = 0; row < rows; row++)
        log_share += log(1e-12 + tail_variance(prior, tails, row) /
                                     (es_energy(es_set_row(best, row), best->length) + 1e-300)) /
                     (double)rows;
    for (size_t row = 0; row < rows; row++) {
        es_row *one = &ring->rows[row];
        const double *result = es_set_row(best, row);
        ES_AUTO double *removed = es_copy(es_set_row(ring->set, row), best->length);
        es_add_scaled(removed, result, best->length, -1);
        size_t end = ES_MIN(one->onset + prior->length - prior->lead, best->length);
        double energy = es_energy(result, best->length);
        const double parts[PARTS] = {
            [TAIL] = tail_variance(prior, tails, row),
            [USUAL_TAIL] = exp(log_share) * energy,
            [NOISE] = noise_energy(ring, row),
            [LATE_END] = es_energy(result + end - millisecond, millisecond - prior->lead),
            [PRECURSOR] = energy_before(es_set_row(ring->set, row),
                                        es_less(one->onset, prior->lead / 4), best),
            [ECHO] = es_energy(removed + one->clean_end,
                               ES_MIN(millisecond, best->length - one->clean_end)),
            [OWN] = energy,
            [RING] = mean_energy};
        one->error_energy = es_dot(weights, parts, PARTS);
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
