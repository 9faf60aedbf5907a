/* The head's real pose: from the sound alone, from a tracker, and on a free chair. */
#include "tests/support/measuring.h"

#define WHOLE "plan.first_deg=0 plan.last_deg=360 plan.step_deg=10 "

/* Write rig.ini with a tracker, and give earshot-rig's options for that and a restless subject. */
static char *with_tracker(const char *driver, const char *changes)
{
    ES_AUTO char *port = strcmp(driver, "serial") != 0 ? es_format("%d", free_port()) : NULL;
    ES_AUTO char *keys = es_format("tracker.driver=%s tracker.port=%s %s", driver,
                                   port ? port : "/dev/ttyTRACKER", changes);
    write_grbl_rig(keys);
    write_text("restless.ini", OFFICE "[head]\nyaw_deg = 4\nsway_mm = 10\nsurge_mm = 10\n");
    return es_format("--room restless.ini --tracker %s%s%s", driver, port ? ":" : "",
                     port ? port : "");
}

static es_comparison against_head(const char *path)
{
    ES_OWNED(es_set) *set = load_set(path);
    ES_OWNED(es_set) *head = load_set("head.sofa");
    return compare_sets(set, head, (es_compare_settings){.align = true});
}

/* The truth is the head as it stood, under the labels of the marks. */
static double itd_error_over_trusting_marks(void)
{
    return against_head("s.sofa").itd_error_us / against_head("truth.sofa").itd_error_us;
}

TEST(without_a_tracker_the_sound_tells_the_yaw)
{
    free(with_tracker("serial", ""));
    write_grbl_rig(WHOLE);
    succeeds(MEASURE, "--room restless.ini");
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_true(json_is_true(member(result, "session.head.corrected")));
    assert_near(number(result, "session.head.yaw_rms_deg"), 4, 1.1);
    assert_near(number(result, "directions"), 36, 0);
    assert_between(itd_error_over_trusting_marks(), 0, 0.7);
}

TEST(each_kind_of_tracker_is_understood_from_the_sound)
{
    static const char *const cases[][2] = {{"osc", WHOLE},
                                           {"serial", WHOLE "plan.motion=continuous"},
                                           {"opentrack", WHOLE "plan.motion=continuous"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *options = with_tracker(cases[i][0], cases[i][1]);
        succeeds(MEASURE, options);
        outcome run = succeeds("earshot process s -o s.sofa");
        assert_contains(run.out, "the sound shows that the tracker is");
        assert_lacks(run.err, "bear out");
        /* A turn is too short for the subject's mean pose to be surely on the marks. */
        assert_between(itd_error_over_trusting_marks(), 0, i ? 0.85 : 0.4);
    }
}

TEST(a_silent_tracker_is_named_and_its_take_repeated)
{
    for (int turning = 0; turning < 2; turning++) {
        ES_AUTO char *options = with_tracker("osc", turning ? "plan.motion=continuous" : "");
        ES_AUTO char *faulty =
            es_format("%s --room office --fault silent-tracker:%d", options, turning ? 22 : 11);
        assert_contains(succeeds(MEASURE, faulty).err, "has gone silent");
        ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
        assert_near(number(result, "directions"), 9, 0);
        assert_true(turning || count_takes("ears", "untracked") > 0);
    }
}

TEST(a_tracker_that_sends_nothing_or_another_protocol_stops_the_run)
{
    int port = free_port();
    ES_AUTO char *keys = es_format("tracker.driver=osc tracker.port=%d", port);
    ES_AUTO char *other = es_format("--tracker opentrack:%d", port);
    write_grbl_rig(keys);
    assert_contains(fails(1, "has sent nothing", MEASURE, "").err, "127.0.0.1");
    fails(1, "nothing that its driver can read", MEASURE, other);
    write_grbl_rig("table.driver=free");
    fails(1, "tracker", MEASURE, "");
}

TEST(a_free_chair_shows_what_is_missing_and_gives_what_was_covered)
{
    ES_AUTO char *options = with_tracker("opentrack", WHOLE "table.driver=free plan.turn_s=70");
    ES_AUTO char *calm = es_format("%s --room office", options);
    outcome run = succeeds("rm -rf s && " ON_RIG "%s -- earshot measure s", calm);
    assert_contains(run.err, " +0 |....................................|");
    assert_contains(run.err, "back    left     front    right");
    assert_contains(run.err, "directions missing");
    double shown = strtod(strrchr(run.err, ']') + 1, NULL);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_near(number(result, "directions"), shown, 0);
    assert_between(number(result, "directions"), 50, 250);
    assert_between(number(result, "expected_sdr_db.mean"), 12, 20);
    assert_between(against_head("s.sofa").all.sd_db, 0, 1.5);
    assert_between(against_head("s.sofa").itd_error_us, 0, 20);
}

TEST(a_free_chair_without_a_nod_gives_what_its_map_shows)
{
    for (int step_deg = 5; step_deg <= 10; step_deg += 5) {
        ES_AUTO char *keys =
            es_format(WHOLE "table.driver=free plan.turn_s=50 plan.step_deg=%d", step_deg);
        ES_AUTO char *options = with_tracker("osc", keys);
        succeeds("rm -rf s && " ON_RIG "%s --fault stiff-neck -- earshot measure s -o s.sofa",
                 options);
        ES_OWNED(json_t) *about = answers("cat s/session.json");
        ES_OWNED(es_set) *set = load_set("s.sofa");
        assert_between((double)set->count, 20, 360.0 / step_deg);
        assert_near((double)set->count,
                    number(json_object_get(member(about, "coverage"), "0"), "done"), 0);
        assert_between(against_head("s.sofa").all.sd_db, 0, 1.5);
    }
}

static void assert_file_has_the_map(void)
{
    ES_OWNED(json_t) *about = answers("cat s/session.json");
    ES_OWNED(es_set) *set = load_set("s.sofa");
    const json_t *map = json_object_get(member(about, "coverage"), "0");
    assert_between((double)set->count, 20, 200);
    assert_near((double)set->count, number(map, "done"), 0);
    for (size_t row = 0; row < json_array_size(member(map, "rows")); row++) {
        const json_t *own = json_array_get(member(map, "rows"), row);
        const char *cells = es_json_string(own, "cells");
        for (size_t column = 0; cells[column]; column++) {
            es_direction at = {number(map, "step_deg") * (double)column,
                               number(own, "elevation_deg"), 1};
            assert_int_equal(es_angle_between_deg(at, set->directions[es_set_nearest(set, at)]) <
                                 0.1,
                             cells[column] == '#');
        }
    }
    assert_true(json_is_true(member(map, "checked")));
}

/* The map and the file must have the very same directions, and those must be right. */
TEST(a_free_chair_works_with_a_telephone_and_with_an_inverse_rotation)
{
    static const char *const senders[] = {"osc-xyzw", "osc-inverse", "osc-android"};
    for (size_t i = 0; i < ES_COUNT(senders); i++) {
        int port = free_port();
        ES_AUTO char *keys =
            es_format(LOW_RATE WHOLE "table.driver=free plan.turn_s=36 plan.step_deg=%d "
                                     "tracker.driver=osc tracker.port=%d",
                      i == 1 ? 5 : 10, port);
        write_grbl_rig(keys);
        succeeds("rm -rf s && " ON_RIG "--tracker %s:%d %s -- earshot measure s -o s.sofa",
                 senders[i], port, i == 2 ? "--fault lost-face:30" : "");
        assert_file_has_the_map();
        assert_between(against_head("s.sofa").all.sd_db, 0, 1.5);
        assert_between(against_head("s.sofa").itd_error_us, 0, 20);
    }
}

TEST(the_map_lacks_what_only_processing_leaves_out_after_a_stop_and_after_resuming)
{
    static const char *const runs[] = {"--seed 40 --fault stray-tracker:40 --interrupt 48",
                                       "--seed 41"};
    write_grbl_rig(
        LOW_RATE WHOLE
        "table.driver=free plan.turn_s=50 tracker.driver=serial tracker.port=/dev/ttyTRACKER");
    succeeds("rm -rf s");
    for (size_t i = 0; i < ES_COUNT(runs); i++) {
        assert_int_equal(shell(ON_RIG "--tracker serial %s -- earshot measure s", runs[i]).status,
                         !i);
        ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
        assert_string_equal(es_json_string(member(result, "suspects.0"), "action"), "left out");
        assert_file_has_the_map();
    }
}

TEST(a_run_goes_on_if_the_checks_open_a_gap_in_a_whole_map)
{
    write_text("rig.ini", "[audio]\ndevice = earshot\nrate_hz = 16000\n[table]\ndriver = free\n"
                          "[tracker]\ndriver = serial\nport = /dev/ttyTRACKER\n"
                          "[plan]\nturn_s = 150\nnod_deg = 0\nstep_deg = 10\n"
                          "[operator]\ncommand = earshot-rig --operator\n");
    succeeds("rm -rf s && earshot-rig --tracker serial --seed 106 --fault stiff-neck "
             "--fault stray-tracker:106 -- earshot measure s -o s.sofa");
    ES_OWNED(es_set) *set = load_set("s.sofa");
    assert_int_equal(set->count, 36);
    assert_file_has_the_map();
}

TEST(a_subject_who_does_not_turn_is_not_kept_for_three_minutes)
{
    ES_AUTO char *options = with_tracker("osc", LOW_RATE "table.driver=free");
    fails(1, "the subject did not turn",
          "rm -rf s && " ON_RIG "%s --fault still-subject -- earshot measure s", options);
    assert_between((double)count_takes("turn", "ok"), 9, 14);
}

TEST(a_tracker_that_repeats_its_last_pose_is_not_believed_over_the_table)
{
    ES_AUTO char *options = with_tracker("opentrack", LOW_RATE WHOLE "plan.motion=continuous");
    ES_AUTO char *faulty = es_format("%s --room office --fault lost-face:35", options);
    succeeds(MEASURE, faulty);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    ES_AUTO char *warnings = es_json_join(member(result, "warnings"), " ");
    assert_contains(warnings, "repeated one reading");
    assert_lacks(warnings, "bear out");
    assert_near(number(result, "directions"), 36, 0);
    assert_int_equal(json_array_size(member(result, "suspects")), 0);
    assert_between(against_head("s.sofa").itd_error_us, 0, 10);
}

TEST(an_echo_in_the_itd_is_not_taken_for_a_yaw)
{
    static const char *const ways[] = {"", "--method cut", "--method cut --keep 3ms"};
    write_grbl_rig(WHOLE);
    succeeds(MEASURE, "--room wall");
    for (size_t i = 0; i < ES_COUNT(ways); i++) {
        ES_OWNED(json_t) *result =
            answers("earshot process s -o s.sofa --no-report --json %s", ways[i]);
        assert_true(json_is_false(member(result, "session.head.corrected")));
    }
}
