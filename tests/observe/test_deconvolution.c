/* From a raw take to its responses, for takes that are built here from pulses. */
#include "dsp/resample.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "observe/deconvolution.h"
#include "tests/support/check.h"

#define RATE_HZ 48000.0
#define LEVEL_DB (-20.0)

enum { SWEEP = 9600, START = 4800, PERIOD = 14400, LATENCY = 300, FLIGHT = 210, RIGHT_LAG = 24 };

static const double gains[ES_TRACKS] = {0.5, -0.25, 0.4};
static const size_t delays[ES_TRACKS] = {LATENCY + FLIGHT, LATENCY + FLIGHT + RIGHT_LAG, LATENCY};

static es_sound *sweep_of(es_sweep_kind kind)
{
    es_sound *sweep = es_alloc(1, sizeof *sweep);
    *sweep = (es_sound){1, SWEEP, RATE_HZ, es_sweep_make(kind, SWEEP, RATE_HZ)};
    return sweep;
}

static es_take take_of(size_t repeats)
{
    es_take take = es_take_blank(ES_TAKE_EARS);
    take.level_db = LEVEL_DB;
    take.repeats = repeats;
    take.period_frames = PERIOD;
    take.sources[0].start_frame = START;
    return take;
}

/* Each track hears the sweep once, at its own gain and delay. */
static es_sound *record(const es_sound *sweep, const es_take *take, double noise_rms)
{
    es_random random = es_random_seeded(2);
    es_sound *raw = es_sound_new(ES_TRACKS, START + take->repeats * PERIOD, RATE_HZ);
    ES_AUTO double *noise = noise_of(&random, ES_TRACKS * raw->frames);
    es_add_scaled(raw->samples, noise, ES_TRACKS * raw->frames, noise_rms);
    for (size_t track = 0; track < ES_TRACKS; track++)
        for (size_t repeat = 0; repeat < take->repeats; repeat++)
            es_add_scaled(es_sound_channel(raw, track) + START + repeat * PERIOD + delays[track],
                          sweep->samples, SWEEP, gains[track] * es_db_gain(LEVEL_DB));
    return raw;
}

static es_deconvolved *deconvolve(const es_sound *sweep, const es_take *take, const es_sound *raw)
{
    es_error error;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    es_deconvolved *made = es_take_deconvolve(inverse, take, raw, &error);
    require(made, &error);
    return made;
}

static void assert_pulses(const es_deconvolved *made)
{
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const double *x = es_sound_channel(made->response, ear);
        size_t peak = es_peak_index(x, made->response->frames);
        assert_int_equal(peak, SWEEP + START + delays[ear]);
        assert_near(x[peak] / gains[ear], 1, 0.12);
    }
}

TEST(either_sweep_gives_each_ear_its_pulse_for_a_full_scale_sweep)
{
    for (es_sweep_kind kind = ES_SWEEP_EXPONENTIAL; kind <= ES_SWEEP_TSP; kind++) {
        ES_OWNED(es_sound) *sweep = sweep_of(kind);
        es_take take = take_of(1);
        ES_OWNED(es_sound) *raw = record(sweep, &take, 1e-6);
        ES_OWNED(es_deconvolved) *made = deconvolve(sweep, &take, raw);
        assert_pulses(made);
        assert_near(made->times[0], LATENCY + FLIGHT, 3);
        assert_true(isnan(made->latency));
    }
}

TEST(four_repeats_halve_the_noise)
{
    ES_OWNED(es_sound) *sweep = sweep_of(ES_SWEEP_EXPONENTIAL);
    double noise[2];
    for (size_t i = 0; i < 2; i++) {
        es_take take = take_of(i ? 4 : 1);
        ES_OWNED(es_sound) *raw = record(sweep, &take, 1e-3);
        ES_OWNED(es_deconvolved) *made = deconvolve(sweep, &take, raw);
        assert_pulses(made);
        noise[i] = es_deconvolved_noise(made, 0, ES_LEFT);
    }
    assert_near(2 * es_power_db(noise[0] / noise[1]), 6.02, 0.7);
}

TEST(a_loopback_takes_the_latency_out_of_the_time)
{
    ES_OWNED(es_sound) *sweep = sweep_of(ES_SWEEP_EXPONENTIAL);
    es_take take = take_of(1);
    take.channels[ES_LOOPBACK] = ES_TRACKS;
    ES_OWNED(es_sound) *raw = record(sweep, &take, 1e-6);
    ES_OWNED(es_deconvolved) *made = deconvolve(sweep, &take, raw);
    assert_near(made->latency, LATENCY, 0.2);
    assert_near(made->times[0], FLIGHT, 3);
}

TEST(a_second_clocks_drift_is_measured_and_resampled_away)
{
    static const double drift_ppm = 400;
    ES_OWNED(es_sound) *sweep = sweep_of(ES_SWEEP_EXPONENTIAL);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    es_take take = take_of(3);
    ES_OWNED(es_sound) *played = record(sweep, &take, 1e-6);
    ES_OWNED(es_sound) *raw = es_sound_new(ES_EARS, played->frames, RATE_HZ);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_resample(es_sound_channel(played, ear), played->frames, RATE_HZ,
                    es_sound_channel(raw, ear), raw->frames, RATE_HZ * (1 + 1e-6 * drift_ppm));
    take.drift_ppm = es_measure_drift_ppm(inverse, &take, raw);
    assert_near(take.drift_ppm, drift_ppm, 1);
    ES_OWNED(es_deconvolved) *made = deconvolve(sweep, &take, raw);
    assert_pulses(made);
}
