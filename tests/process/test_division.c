/* From a session's responses to one set: the division, the time base and the band. */
#include "align/overlap.h"
#include "core/quality.h"
#include "dsp/curve.h"
#include "dsp/filter.h"
#include "process/process.h"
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

static es_quotients *divide(void)
{
    es_error error;
    es_quotients *divided = es_session_quotients("s", NULL, &error);
    require(divided, &error);
    es_set *set = divided->responses;
    for (size_t row = 0; row < es_set_rows(set); row++)
        es_delay(es_set_row(set, row), set->length, divided->delays[row / ES_EARS], 1);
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
    ES_OWNED(es_quotients) *divided = divide();
    assert_near(assert_is_the_head(setup, divided->responses), 0, 0.05);
}

TEST(each_loudspeaker_is_divided_by_its_own_reference)
{
    ES_OWNED(rendering) *setup =
        in_a_chamber("loudspeaker_2.output=2 loudspeaker_2.elevation_deg=30");
    store_takes(setup, ES_TAKE_EARS, 90, -90, 90);
    ES_OWNED(es_quotients) *divided = divide();
    assert_int_equal(divided->responses->count, 6);
    assert_int_equal(divided->placement_count, 2);
    assert_ptr_equal(divided->placements[1].reference, divided->references[1]);
    assert_near(assert_is_the_head(setup, divided->responses), 0, 0.05);
}

/* The latency changes by so little that a moved head could pass for it. */
static rendering *restart_at_the_front(const char *changes, bool link, double step_deg)
{
    rendering *setup = in_a_chamber(changes);
    store_takes(setup, ES_TAKE_EARS, 90, 0, step_deg);
    setup->latency_frames += 3;
    setup->stream = es_session_next_number(setup->session);
    if (link)
        store_takes(setup, ES_TAKE_LINK, 0, 0, 1);
    store_takes(setup, ES_TAKE_EARS, -step_deg, -90, step_deg);
    return setup;
}

static void assert_bridged(rendering *restarted)
{
    ES_OWNED(rendering) *setup = restarted;
    ES_OWNED(es_quotients) *divided = divide();
    assert_is_the_head(setup, divided->responses);
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_string_equal(es_set_verdict(result->set), "good");
}

TEST(a_link_take_carries_the_time_base_across_a_restart)
{
    assert_bridged(restart_at_the_front("", true, 30));
}

TEST(so_does_the_closing_take)
{
    rendering *setup = restart_at_the_front("", false, 30);
    store_takes(setup, ES_TAKE_CLOSING, 90, 90, 1);
    assert_bridged(setup);
}

TEST(so_does_the_heads_own_sound_in_a_close_ring)
{
    assert_bridged(restart_at_the_front("", false, 10));
}

TEST(so_does_a_loopback)
{
    assert_bridged(
        restart_at_the_front("audio.loopback_output=4 audio.loopback_input=4", false, 30));
}

TEST(a_restart_that_nothing_bridges_is_named_with_its_size)
{
    ES_OWNED(rendering) *setup = restart_at_the_front("", false, 30);
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_OWNED(es_set) *truth = es_sound_field_truth(setup->field);
    const char *doubt = json_string_value(member(result->set->quality, "doubts.0"));
    assert_string_equal(es_set_verdict(result->set), "fair");
    assert_non_null(strstr(doubt, "unsure by "));
    assert_between(delay_error_us(result->set, truth) /
                       strtod(strstr(doubt, "unsure by ") + 10, NULL),
                   0.5, 2);
}

TEST(the_closing_take_shows_how_far_the_subject_has_moved)
{
    ES_OWNED(rendering) *setup = in_a_chamber("");
    store_takes(setup, ES_TAKE_EARS, 30, 0, 30);
    setup->latency_frames += 7;
    store_takes(setup, ES_TAKE_CLOSING, 30, 30, 1);
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_near(number(result->record, "drift.distance_mm") / 343e3 * 48000, 7, 0.02);
    assert_true(json_is_true(member(result->record, "drift.large")));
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
