/* A room's reverberation time. */
#include "calibrate/decay.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

#define BLOCK_S 0.01
#define RANGE_DB 35.0
#define LEAST_RANGE_DB 10.0
#define ABOVE_NOISE 6.0 /* in power */

enum { FIRST_BLOCK = 2, SMOOTHING = 4 };

double es_rt60_s(const double *x, size_t length, double rate_hz, double low_hz, double high_hz)
{
    size_t block = es_samples(BLOCK_S, rate_hz);
    size_t blocks = length / block;
    if (blocks < 4 * (size_t)SMOOTHING || high_hz > 0.48 * rate_hz)
        return NAN;
    ES_AUTO double *band = es_copy(x, length);
    ES_AUTO double *powers = es_doubles(blocks);
    es_butterworth(ES_HIGH_PASS, 4, low_hz, rate_hz, band, length);
    es_butterworth(ES_LOW_PASS, 4, high_hz, rate_hz, band, length);
    for (size_t i = 0; i < blocks; i++)
        powers[i] = es_energy(band + i * block, block);
    double noise = es_quantile(powers + blocks - blocks / 5, blocks / 5, 0.5);
    double floor = fmax(ABOVE_NOISE * noise,
                        es_mean(powers + FIRST_BLOCK, SMOOTHING) * es_db_gain(-2 * RANGE_DB));
    size_t end = FIRST_BLOCK;
    while (end + SMOOTHING < blocks && es_mean(powers + end, SMOOTHING) > floor)
        end++;
    double middle = (double)(FIRST_BLOCK + end - 1) / 2;
    double products = 0;
    double squares = 1e-300;
    for (size_t i = FIRST_BLOCK; i < end; i++) {
        products += ((double)i - middle) * es_power_db(fmax(powers[i] - noise, noise));
        squares += pow((double)i - middle, 2);
    }
    double fall_db = -products / squares;
    return fall_db * (double)(end - FIRST_BLOCK) >= LEAST_RANGE_DB ? 60 / fall_db * BLOCK_S : NAN;
}
