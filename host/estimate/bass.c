/* Restore the bass from the physics of a head. */
#include "estimate/bass.h"

#include <complex.h>

#include "dsp/vector.h"

#define PROBE_HZ 130.0
#define SWELL_S 3e-3
#define SAME_MICROPHONE_DB 1.5

/* A sphere's gain at 0 Hz for a source at a finite distance, to first order. */
static double near_field(const es_set *set, size_t row)
{
    double vector[3];
    es_direction from = es_set_row_direction(set, row);
    es_direction_vector(from, vector);
    return 1 + 1.5 * vector[1] * ES_HEAD_RADIUS_M / fmax(from.distance_m, 0.3);
}

static double complex gain_at(const double *x, size_t length, double hz, double rate_hz)
{
    double complex sum = 0;
    double complex turn = cexp(2 * M_PI * I * hz / rate_hz);
    for (size_t n = length; n-- > 0;)
        sum = sum * turn + x[n];
    return sum;
}

/* One ear's gain in the bass. It is 1, unless the reference was recorded with another microphone or
 * gain, which shows as the same offset in every direction. */
static double common_gain(const es_ring *ring, const es_set *out, int ear)
{
    ES_AUTO double *sizes = es_doubles(out->count);
    double sign = 0;
    for (size_t take = 0; take < out->count; take++) {
        size_t row = take * ES_EARS + (size_t)ear;
        size_t onset = ring->rows[row].onset;
        double complex gain =
            gain_at(es_set_row(out, row) + onset, out->length - onset, PROBE_HZ, out->rate_hz);
        sizes[take] = cabs(gain) / near_field(out, row);
        sign += creal(gain);
    }
    double size = es_quantile(sizes, out->count, 0.5);
    return copysign(fabs(es_power_db(size * size)) < SAME_MICROPHONE_DB ? 1 : size, sign);
}

void es_restore_bass(const es_ring *ring, es_set *out)
{
    const double gains[ES_EARS] = {common_gain(ring, out, ES_LEFT),
                                   common_gain(ring, out, ES_RIGHT)};
    size_t length = es_samples(SWELL_S, out->rate_hz);
    ES_AUTO double *swell = es_doubles(length);
    for (size_t n = 0; n < length; n++) {
        double place = ((double)n + 0.5) / (double)length;
        swell[n] = es_ramp(place / 0.1) * es_ramp((1 - place) / 0.9);
    }
    es_scale(swell, length, 1 / (es_mean(swell, length) * (double)length));
    for (size_t row = 0; row < es_set_rows(out); row++) {
        double *x = es_set_row(out, row);
        double missing = gains[row % ES_EARS] * near_field(out, row) -
                         es_mean(x, out->length) * (double)out->length;
        es_add_scaled(x + ES_MIN(ring->rows[row].clean_end, out->length - length), swell, length,
                      missing);
    }
}
