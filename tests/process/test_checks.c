/* Each check is shown the one fault that it is there for, in a rendered take, and must name it. */
#include "dsp/vector.h"
#include "tests/support/check.h"
#include "tests/support/rendering.h"

/* Three good takes, so that the next is at azimuth 15. */
static rendering *begin(const char *changes)
{
    rendering *setup = rendering_new("office", changes);
    store_takes(setup, ES_TAKE_EARS, 60, 30, 15);
    return setup;
}

static void assert_finding(const rendering *setup, const es_recording *made, const char *verdict,
                           const char *words)
{
    es_finding finding = judge_take(setup, made);
    assert_contains(finding.text, words);
    assert_string_equal(es_verdict_names[finding.verdict], verdict);
}

#define FINDS(name, fault, verdict, words)                                                         \
    TEST(name)                                                                                     \
    {                                                                                              \
        ES_OWNED(rendering) *setup = begin("");                                                    \
        plan_fault(setup, fault);                                                                  \
        ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);                       \
        assert_finding(setup, made, verdict, words);                                               \
    }

FINDS(an_overloaded_input_is_clipped, "clip", "clipped", "the input is clipped")
FINDS(a_dead_microphone_is_named, "dead-mic", "dead-mic", "the right microphone is silent")
FINDS(a_cough_raises_the_noise, "cough", "noise", "dB above the usual")
FINDS(a_lost_signal_is_weak, "quiet", "weak", "silent or nearly so")
FINDS(a_slipped_microphone_is_named, "slipped-mic", "slipped-mic",
      "the left microphone may have slipped")
FINDS(a_lean_is_measured, "head-moved", "head-moved", "moved 4 cm toward the loudspeaker")

TEST(each_fault_is_named_early_midway_and_late)
{
    static const char *const cases[][2] = {
        {"clip", "clipped"},           {"cough", "noise"}, {"door", "noise"},
        {"head-moved", "head-moved"},  {"quiet", "weak"},  {"dead-mic", "dead-mic"},
        {"slipped-mic", "slipped-mic"}};
    ES_OWNED(rendering) *setup = rendering_new("office", "");
    store_takes(setup, ES_TAKE_EARS, 60, 60, 15);
    for (int azimuth_deg = 45; azimuth_deg > -60; azimuth_deg -= 45) {
        for (size_t i = 0; i < ES_COUNT(cases); i++) {
            plan_fault(setup, cases[i][0]);
            ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, azimuth_deg);
            assert_finding(setup, made, cases[i][1], "");
            es_sound_field_operate(setup->field, "check");
        }
        store_takes(setup, ES_TAKE_EARS, azimuth_deg, azimuth_deg - 30, 15);
    }
}

TEST(every_take_of_a_clean_ring_passes)
{
    for (int wall = 0; wall < 2; wall++) {
        ES_OWNED(rendering) *setup = rendering_new(wall ? "wall" : "office", "");
        for (int azimuth_deg = 180; azimuth_deg > -180; azimuth_deg -= 30) {
            ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, azimuth_deg);
            assert_finding(setup, made, "ok", "ok");
            store_takes(setup, ES_TAKE_EARS, azimuth_deg, azimuth_deg, 1);
        }
    }
}

TEST(a_drop_in_level_is_measured)
{
    ES_OWNED(rendering) *setup = begin("");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    es_scale(made->raw->samples, ES_EARS * made->raw->frames, es_db_gain(-10));
    reread(setup, made);
    assert_finding(setup, made, "weak", "both ears are 10 dB quieter");
}

TEST(a_burst_after_the_sweep_has_passed_its_pitch_is_noise)
{
    ES_OWNED(rendering) *setup = begin("");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    for (size_t n = 0; n < 2400; n++)
        made->raw->samples[2400 + n] +=
            0.05 * sin(0.5 * (double)n) * es_ramp((double)n / 1200) * es_ramp(2 - (double)n / 1200);
    reread(setup, made);
    assert_finding(setup, made, "noise", "a burst of noise");
}

TEST(frames_lost_in_the_sweep_bring_its_end_early)
{
    ES_OWNED(rendering) *setup = begin("");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    size_t at = es_samples(0.45, made->raw->rate_hz);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = es_sound_channel(made->raw, ear) + at;
        memmove(x, x + 144, (made->raw->frames - at - 144) * sizeof *x);
    }
    reread(setup, made);
    assert_finding(setup, made, "dropout", "came too early");
}

TEST(frames_added_before_the_sweep_are_a_jump)
{
    ES_OWNED(rendering) *setup = begin("");
    setup->latency_frames += 96;
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    assert_finding(setup, made, "dropout", "jumped by 2.0 ms");
}

TEST(a_loopback_shows_a_jump_too_small_for_the_ears)
{
    ES_OWNED(rendering) *setup = begin("audio.loopback_output=4 audio.loopback_input=4");
    setup->latency_frames += 10;
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    assert_finding(setup, made, "dropout", "jumped by 0.2 ms");
}

TEST(swapped_ears_and_a_reversed_table_are_mirrored)
{
    for (int table = 0; table < 2; table++) {
        ES_OWNED(rendering) *setup = rendering_new("office", "");
        plan_fault(setup, table ? "reversed-table" : "swapped-ears");
        ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 60);
        assert_finding(setup, made, "mirrored", "left and right are mirrored");
    }
}

TEST(a_microphone_that_was_never_in_the_ear_is_duller_than_the_other)
{
    ES_OWNED(rendering) *setup = rendering_new("office", "");
    plan_fault(setup, "slipped-mic");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 0);
    assert_finding(setup, made, "slipped-mic", "duller than the other");
}

TEST(a_table_that_stayed_is_noticed)
{
    ES_OWNED(rendering) *setup = begin("");
    setup->table_is_stuck = true;
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 15);
    assert_finding(setup, made, "not-turned", "did not turn");
}

TEST(a_head_that_looks_aside_is_measured)
{
    ES_OWNED(rendering) *setup = begin("");
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, 0);
    made->take.azimuth_deg = 20;
    assert_finding(setup, made, "head-moved", "degrees aside");
}

static void store_quieter(rendering *setup, double azimuth_deg, double by_db)
{
    es_error error;
    ES_OWNED(es_recording) *made = render_take(setup, ES_TAKE_EARS, azimuth_deg);
    es_scale(made->raw->samples, ES_EARS * made->raw->frames, es_db_gain(-by_db));
    reread(setup, made);
    assert_finding(setup, made, by_db < 20 ? "ok" : "weak",
                   by_db < 20 ? "ok" : "than in the reference");
    if (by_db < 20)
        require(es_session_add(setup->session, made->take, made->raw, NULL, &error), &error);
}

TEST(takes_that_agree_with_the_reference_outvote_faint_early_ones)
{
    ES_OWNED(rendering) *setup = rendering_new("office", "");
    store_quieter(setup, 60, 30);
    for (int i = 0; i < 6; i++)
        store_quieter(setup, 60 - 15 * i, i < 4 ? 12 : 0);
    size_t count = 0;
    ES_AUTO es_outvoted *outvoted = es_find_outvoted(setup->checker, 0, &count);
    assert_int_equal(count, 4);
    for (size_t i = 0; i < count; i++) {
        assert_near(outvoted[i].take->azimuth_deg, 60 - 15 * (double)i, 0);
        assert_contains(outvoted[i].finding.text, "12 dB quieter");
        es_checker_distrust(setup->checker, outvoted[i].take);
    }
    free(es_find_outvoted(setup->checker, 0, &count));
    assert_int_equal(count, 0);
}
