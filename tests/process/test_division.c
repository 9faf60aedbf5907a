/* From a session's responses to one set: the division, the time base and the band. */
#include "align/overlap.h"
#include "dsp/curve.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "observe/reference.h"
#include "process/division.h"
#include "tests/support/check.h"
#include "tests/support/rendering.h"

/* No echo and next to no noise, so that all that stands between the takes and the head is the
 * loudspeaker and the card's latency. */
static rendering *in_a_chamber(const char *changes)
{
    write_text("chamber.ini", "[room]\nreflection = 0\nrt60_s = 0\nnoise_db = -120\n"
                              "[head]\nsway_mm = 0\n[loudspeaker]\ndistortion = 0\n");
    return rendering_new("chamber.ini", changes);
}

static es_divided_set *divide(const rendering *setup)
{
    es_error error;
    ES_OWNED(es_time_base) *time_base = es_time_base_new(setup->inverse, setup->session, &error);
    es_divided_set *divided =
        time_base ? es_divide_takes(setup->inverse, setup->session, time_base,
                                    (es_division_options){100, .high_hz = 18000}, &error)
                  : NULL;
    require(divided, &error);
    return divided;
}

/* Gives the level that the set has to be changed by. */
static double assert_is_the_head(const rendering *setup, const es_set *set)
{
    ES_OWNED(es_set) *truth = es_sound_field_truth(setup->field);
    es_comparison score = compare_sets(set, truth, (es_compare_settings){0});
    assert_between(score.all.sdr_db, 45, 150);
    assert_between(score.itd_error_us, 0, 0.5);
    return score.gain_db;
}

TEST(the_reference_takes_out_the_loudspeakers_colour_and_level)
{
    ES_OWNED(rendering) *setup = in_a_chamber("");
    setup->level_db -= 7;
    store_takes(setup, ES_TAKE_EARS, 90, -90, 45);
    ES_OWNED(es_divided_set) *divided = divide(setup);
    assert_near(assert_is_the_head(setup, divided->set), 0, 0.05);
    assert_int_equal(divided->realigned, 0);
}

TEST(each_loudspeaker_is_divided_by_its_own_reference)
{
    ES_OWNED(rendering) *setup =
        in_a_chamber("loudspeaker_2.output=2 loudspeaker_2.elevation_deg=30");
    store_takes(setup, ES_TAKE_EARS, 90, -90, 90);
    ES_OWNED(es_divided_set) *divided = divide(setup);
    assert_int_equal(divided->set->count, 6);
    assert_int_equal(divided->observations->placement_count, 2);
    assert_ptr_equal(divided->observations->placements[1].reference, divided->references[1]);
    assert_near(assert_is_the_head(setup, divided->set), 0, 0.05);
}

/* The latency changes by so little that only the link take or the loopback can show it. */
static void assert_bridged(const char *changes, bool link)
{
    ES_OWNED(rendering) *setup = in_a_chamber(changes);
    store_takes(setup, ES_TAKE_EARS, 90, 0, 30);
    setup->latency_frames += 3;
    setup->stream = es_session_next_number(setup->session);
    if (link)
        store_takes(setup, ES_TAKE_LINK, 0, 0, 1);
    store_takes(setup, ES_TAKE_EARS, -30, -90, 30);
    ES_OWNED(es_divided_set) *divided = divide(setup);
    assert_int_equal(divided->realigned, 0);
    assert_is_the_head(setup, divided->set);
}

TEST(a_link_take_carries_the_time_base_across_a_restart)
{
    assert_bridged("", true);
}

/* From one take to the next this subject sways by 0.6 frame rms. */
TEST(sway_does_not_pass_for_latency)
{
    static const char *const rooms[] = {"office", "wall", "dry.ini"};
    es_error error;
    es_random random = es_random_seeded(3);
    write_text("dry.ini", "[room]\nversion = 3\nreflection = 0.2\nrt60_s = 0.1\n");
    for (size_t room = 0; room < ES_COUNT(rooms); room++) {
        ES_OWNED(rendering) *setup =
            rendering_new(rooms[room], "sweep.length_s=0.25 sweep.decay_s=0.1");
        double latencies[64] = {0};
        store_takes(setup, ES_TAKE_EARS, 180, 165, 15);
        for (int azimuth = 150; azimuth > -180; azimuth -= 30) {
            setup->stream = es_session_next_number(setup->session);
            setup->latency_frames = (size_t)es_random_uniform(&random, 300, 500);
            latencies[setup->stream] = (double)setup->latency_frames - 400;
            store_takes(setup, ES_TAKE_LINK, azimuth + 30, azimuth + 30, 1);
            store_takes(setup, ES_TAKE_EARS, azimuth, azimuth - 15, 15);
        }
        ES_OWNED(es_time_base) *time_base =
            es_time_base_new(setup->inverse, setup->session, &error);
        require(time_base, &error);
        for (int stream = 1; stream <= setup->stream; stream++)
            assert_near(time_base->stream_offsets[stream], latencies[stream], 0);
    }
}

/* Half a degree shortens the direct sound's way by a fifth of a frame, and the room's by five. */
TEST(nor_does_air_that_has_warmed)
{
    ES_OWNED(rendering) *setup = rendering_new("office", "");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 30);
    size_t length = es_samples(0.15, 48000);
    ES_AUTO double *cool = es_deconvolved_pair(made->deconvolved, 0, -ES_BEFORE_S, 0.15);
    ES_AUTO double *warm = es_doubles(ES_EARS * length);
    for (size_t at = 0; at < ES_EARS * length; at += length)
        es_resample(cool + at, length, 48000 * (1 + 8.5e-4), warm + at, length, 48000);
    assert_near(es_room_lag(warm, cool, length, 0.7, 48000), -0.1, 0.2);
}

TEST(a_loopback_carries_it_without_one)
{
    assert_bridged("audio.loopback_output=4 audio.loopback_input=4", false);
}

TEST(the_closing_take_shows_how_far_the_subject_has_moved)
{
    es_error error;
    ES_OWNED(rendering) *setup = in_a_chamber("");
    store_takes(setup, ES_TAKE_EARS, 30, 0, 30);
    setup->latency_frames += 7;
    store_takes(setup, ES_TAKE_CLOSING, 30, 30, 1);
    ES_OWNED(es_time_base) *time_base = es_time_base_new(setup->inverse, setup->session, &error);
    require(time_base, &error);
    assert_near(time_base->drift.delay_s * 48000, 7, 0.02);
    assert_true(es_time_base_drift_is_large(time_base));
}

TEST(the_band_ends_where_it_is_asked_to)
{
    ES_OWNED(rendering) *setup = in_a_chamber("");
    store_takes(setup, ES_TAKE_EARS, 60, -60, 60);
    ES_OWNED(es_fft) *fft = es_fft_new(4096);
    es_curve *levels[2];
    for (int narrow = 0; narrow < 2; narrow++) {
        ES_OWNED(es_result) *result = process((es_estimate_settings){.high_hz = narrow ? 6000 : 0});
        levels[narrow] = es_curve_of(fft, result->set->samples, result->set->length, 48000, 0.3);
    }
    assert_near(es_curve_at(levels[1], 3000) - es_curve_at(levels[0], 3000), 0, 0.2);
    assert_between(es_curve_at(levels[1], 12000) - es_curve_at(levels[0], 12000), -200, -30);
    es_curve_free(levels[0]);
    es_curve_free(levels[1]);
}

static bool warns_of_the_bass(const char *sweep, double noise_db)
{
    write_text("noisy.ini", "[room]\nnoise_db = %g\n", noise_db);
    ES_OWNED(rendering) *setup = rendering_new("noisy.ini", sweep);
    store_takes(setup, ES_TAKE_EARS, 60, -60, 60);
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_AUTO char *warnings = es_json_dump(result->warnings);
    return strstr(warnings, "weak in the bass") != NULL;
}

TEST(a_time_stretched_pulse_is_warned_of_only_where_the_noise_reaches_its_bass)
{
    assert_true(warns_of_the_bass("sweep.type=tsp", -80));
    assert_false(warns_of_the_bass("sweep.type=tsp", -95));
    assert_false(warns_of_the_bass("sweep.type=exponential", -80));
}
