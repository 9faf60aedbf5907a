/* What is read off a raw recording. */
#include "process/waveform.h"
#include "tests/support/check.h"

enum { PERIOD = 4800 };

/* Noise whose one peak falls between two samples, played `repeats` times and limited to `limit`. */
static double clipped_share(uint64_t seed, size_t repeats, double limit)
{
    es_random random = es_random_seeded(seed);
    ES_AUTO double *x = noise_of(&random, PERIOD);
    x[1000] = x[1001] = 8;
    ES_OWNED(es_sound) *raw = es_sound_new(1, repeats * PERIOD, 48000);
    for (size_t n = 0; n < raw->frames; n++)
        es_sound_channel(raw, 0)[n] =
            0.01 * es_clamp(x[n % PERIOD] + 1e-3 * es_random_normal(&random), -limit, limit);
    es_take take = {.repeats = repeats, .period_frames = PERIOD, .channels = {1, 1}};
    es_read_raw(&take, raw);
    return take.readings.clipped_share;
}

TEST(a_peak_that_comes_with_every_repeat_is_not_clipping)
{
    for (size_t repeats = 1; repeats <= 8; repeats++) {
        assert_near(clipped_share(repeats, repeats, INFINITY), 0, 0);
        assert_near(clipped_share(repeats, repeats, 2), 0.0455, 0.01);
    }
}
