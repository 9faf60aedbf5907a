/* What is read off a raw recording. */
#include "dsp/click.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "observe/waveform.h"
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

/* Near 150 Hz a lost frame leaves a break of only -34 dB at the most. */
TEST(one_lost_frame_is_told_from_a_tick_of_its_size)
{
    enum { LENGTH = 24000, TRIALS = 40 };
    static const bool ignored[LENGTH];
    es_random random = es_random_seeded(2);
    ES_AUTO double *sweep = es_sweep_make(ES_SWEEP_EXPONENTIAL, LENGTH, 48000);
    for (int trial = 0; trial < TRIALS; trial++) {
        ES_AUTO double *ticked = noise_of(&random, LENGTH);
        es_scale(ticked, LENGTH, 2e-4);
        es_add_scaled(ticked, sweep, LENGTH, 1);
        size_t at = (size_t)(LENGTH * es_random_uniform(&random, 0.28, 0.5));
        while (fabs(sweep[at + 1] - sweep[at]) < 4e-3)
            at++;
        ES_AUTO double *lost = es_copy(ticked, LENGTH);
        memmove(lost + at, lost + at + 1, (LENGTH - at - 1) * sizeof *lost);
        ticked[at] += sweep[at + 1] - sweep[at];
        assert_between(es_largest_click(lost, ignored, LENGTH), 1, 2);
        assert_between(es_largest_click(ticked, ignored, LENGTH), 0, 0.2);
    }
}
