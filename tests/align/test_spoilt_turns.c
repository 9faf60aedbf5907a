/* One turn, in pieces and spoilt, against the same turn whole. */
#include "estimate/result.h"
#include "tests/support/check.h"
#include "tests/support/spoil_turn.h"

#define TURN_S 16.0
#define SAME_US 3.0

static const es_estimate_settings window = {ES_METHOD_CUT, .keep_s = 2.5e-3};

static studio_path record(const es_set *head, const char *file)
{
    studio setup = studio_in("office", head);
    setup.sweep_s = 0.25;
    studio_path path = studio_turn(&setup, (studio_motion){TURN_S, -187, 187, .rest_s = 0.8});
    assert_int_equal(rename("turn.wav", file), 0);
    return path;
}

/* The first call also writes whole.sofa. */
static turn_recording *sound_turn(void)
{
    static studio_path path;
    ES_OWNED(es_set) *head = path.poses ? NULL : short_head();
    path = head ? record(head, "sound.wav") : path;
    turn_recording *turn = turn_recording_read("sound.wav", path);
    if (head) {
        assert_true(turn_import(turn, "s", 0, TURN_S));
        ES_OWNED(es_result) *result = process(window);
        assert_int_equal(json_array_size(es_set_suspects(result->set)), 0);
        save_set(result->set, "whole.sofa");
    }
    return turn;
}

static es_result *spoilt(const char *fault, double at_s, double size)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    turn_spoiler_named(fault)->spoil(turn, at_s, size);
    assert_true(turn_import(turn, "s", 0, TURN_S));
    return process(window);
}

static es_result *joined(const turn_recording *rest, double first_ends_s, double rest_begins_s)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    assert_true(turn_import(turn, "s", 0, first_ends_s));
    assert_true(turn_import(rest ? rest : turn, "t", rest_begins_s, TURN_S));
    es_estimate_settings settings = window;
    settings.further_sessions = (const char *[]){"t"};
    settings.further_count = 1;
    return process(settings);
}

static es_comparison assert_as_whole(const es_result *result, double least_db)
{
    ES_OWNED(es_set) *whole = load_set("whole.sofa");
    es_comparison score = compare_sets(result->set, whole, (es_compare_settings){.align = true});
    assert_int_equal(score.directions, whole->count);
    assert_between(score.all.sdr_db, least_db, 200);
    assert_between(timing_error_us(result->set, whole), 0, SAME_US);
    return score;
}

TEST(two_halves_give_the_whole)
{
    ES_OWNED(es_result) *result = joined(NULL, 8.6, 7.4);
    assert_int_equal(json_array_size(es_set_suspects(result->set)), 0);
    assert_as_whole(result, 35);
}

TEST(lost_frames_are_named_and_the_later_sweeps_keep_their_time)
{
    static const double sizes[] = {0.15, 0.9};
    for (size_t i = 0; i < ES_COUNT(sizes); i++) {
        ES_OWNED(es_result) *result = spoilt("lost frames", 6.1, sizes[i]);
        assert_contains(es_result_warning(result, 0), "dropout");
        assert_as_whole(result, 30);
    }
}

TEST(an_ear_whose_gain_steps_is_mended)
{
    ES_OWNED(es_result) *result = spoilt("one ear's gain", 8.1, 0.67);
    ES_AUTO char *said = json_dumps(result->warnings, 0);
    assert_contains(said, "one ear's gain changed");
    assert_between(assert_as_whole(result, 22).ild_error_db, 0, 0.4);
}

TEST(an_ear_that_is_inverted_for_half_of_the_turn_is_inverted_back)
{
    ES_OWNED(es_result) *result = spoilt("one ear inverted", 8.1, 0);
    assert_contains(es_result_warning(result, 0), "the right ear's polarity is inverted");
    assert_as_whole(result, 30);
}

TEST(a_second_session_is_brought_to_the_level_of_the_first)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    turn_spoiler_named("the gain")->spoil(turn, 0, 0.4);
    ES_OWNED(es_result) *result = joined(turn, 8.6, 7.4);
    assert_as_whole(result, 30);
}

TEST(late_poses_are_found_where_the_speed_changes)
{
    ES_OWNED(es_result) *result = spoilt("late poses", 0, 0.3);
    assert_contains(es_result_warning(result, 0), " s late");
    assert_between(assert_as_whole(result, 22).itd_error_us, 0, 8);
}

TEST(late_poses_of_a_steady_turn_are_counted)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    assert_true(turn_import(turn, "s", 2, TURN_S - 2));
    ES_OWNED(es_result) *on_time = process(window);
    turn->late_s = 0.11; /* under three degrees */
    assert_true(turn_import(turn, "s", 2, TURN_S - 2));
    ES_OWNED(es_result) *late = process(window);
    ES_AUTO char *said = json_dumps(late->warnings, 0);
    assert_contains(said, "azimuths seem off by");
    double true_db =
        compare_sets(late->set, on_time->set, (es_compare_settings){.align = true}).all.sdr_db;
    assert_between(es_result_mean_expected_sdr_db(late), true_db - 6, true_db + 6);
}

TEST(faults_that_cannot_be_mended_are_named_and_never_good)
{
    static const char *const cases[][2] = {{"front at the back", "front and back are exchanged"},
                                           {"the table slips", "does not close"},
                                           {"a quiet stretch", "have no good take"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_OWNED(es_result) *result = spoilt(cases[i][0], 7, i == 2 ? 0.95 : 0.3);
        ES_AUTO char *said = json_dumps(result->warnings, 0);
        assert_contains(said, cases[i][1]);
        assert_string_not_equal(es_result_verdict(result), "good");
    }
}

TEST(other_ears_are_not_merged)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    ES_OWNED(es_set) *head = short_head();
    head->rate_hz *= 1.15; /* a smaller person */
    free(record(head, "other.wav").poses);
    ES_OWNED(turn_recording) *other = turn_recording_read("other.wav", turn->path);
    ES_OWNED(es_result) *result = joined(other, 8.6, 7.4);
    assert_string_equal(es_result_verdict(result), "poor");
    ES_AUTO char *said = json_dumps(result->warnings, 0);
    assert_contains(said, "another person");
}

TEST(sessions_that_neither_meet_nor_name_their_subject_are_in_doubt)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    turn->path.count = turn->path.count * 3 / 4;
    ES_OWNED(es_result) *result = joined(turn, 6, 8);
    ES_AUTO char *said = json_dumps(es_set_doubts(result->set), 0);
    assert_contains(said, "Nothing shows that t is of the same person");
}

TEST(stored_readings_change_nothing)
{
    ES_OWNED(turn_recording) *turn = sound_turn();
    assert_true(turn_import(turn, "s", 0, TURN_S));
    succeeds("sed -i -E 's/(\"(clipped_share|snr_db|latency_s)\": *)[-0-9.e]+/\\10.5/' "
             "s/takes/*.json && grep -q '\"clipped_share\": *0.5' s/takes/0003.json");
    ES_OWNED(es_result) *result = process(window);
    assert_int_equal(json_array_size(es_set_suspects(result->set)), 0);
    assert_as_whole(result, 100);
}
