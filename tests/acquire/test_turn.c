/* Measuring while the table turns without a stop. */
#include "tests/support/measuring.h"
#include "tests/support/turning.h"

#define TURN "plan.motion=continuous plan.step_deg=5 "

#define BLOCK_S (1024 / 48000.0) /* the log counts to the beginning of the last one */

enum { DIRECTIONS = 25 };

/* Against the head itself, since each run has a truth of its own. */
static void assert_whole(void)
{
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --no-report --json");
    assert_int_equal(json_array_size(member(result, "suspects")), 0);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set("head.sofa");
    es_comparison score = compare_sets(set, head, (es_compare_settings){.align = true});
    assert_int_equal(score.directions, DIRECTIONS);
    assert_between(score.all.sdr_db, KEMAR_SDR_DB, 100);
    assert_between(number(result, "expected_sdr_db.mean") - score.all.sdr_db, -5, 3);
}

/* For how long there was sound while the table moved, and how loud at the most. */
static double sounded_s(double *peak_db)
{
    ES_OWNED(json_t) *log = rig_log();
    double sum_s = 0;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++) {
        const json_t *sweep = json_array_get(member(log, "sweeps"), i);
        bool moved = json_is_true(member(sweep, "moved"));
        sum_s += moved ? number(sweep, "length_s") + BLOCK_S : 0;
        if (moved && peak_db)
            *peak_db = fmax(*peak_db, number(sweep, "peak_db"));
    }
    return sum_s;
}

TEST(a_whole_turn_takes_half_a_minute_and_gives_the_head)
{
    write_rig(TURN "plan.first_deg=0 plan.last_deg=360 plan.turn_s=30");
    assert_lacks(succeeds(MEASURE, "").err, "warning");
    assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
    assert_between(sounded_s(NULL), 29, 32);
    ES_OWNED(json_t) *log = rig_log();
    assert_between(number(log, "farthest_deg"), 180, 190);
    assert_near(number(log, "table_deg"), 0, 0.1);
    es_comparison score = score_session();
    assert_int_equal(score.directions, 72);
    assert_between(score.all.sdr_db, 25, 100);
    assert_between(score.all.sd_db, 0, 0.8);
    assert_contains(succeeds(RESUME, "").err, "is complete");

    ES_OWNED(json_t) *finer =
        answers("earshot process s -o finer.sofa --no-report --step 2 --json");
    assert_near(number(finer, "directions"), 180, 0);
    assert_between(compare_files("finer.sofa", "truth.sofa").all.sdr_db, 25, 100);
}

/* The second height is measured on the way back. */
TEST(every_kind_of_table_is_tied_to_the_audio_clock_both_ways)
{
    static const char *const tables[][2] = {
        {"", ""}, {"table.driver=grbl table.grbl_homing=yes", "--table grbl"}};
    for (size_t i = 0; i < ES_COUNT(tables); i++) {
        ES_AUTO char *changes = es_format(
            LOW_RATE TURN "plan.first_deg=-40 plan.last_deg=40 plan.elevations_deg=0,10 %s",
            tables[i][0]);
        write_rig(changes);
        succeeds("rm -rf s && " ON_RIG "%s -- earshot measure s -o s.sofa", tables[i][1]);
        ES_OWNED(es_set) *set = load_set("s.sofa");
        ES_OWNED(es_set) *truth = load_set("truth.sofa");
        assert_near(ring_turned_deg(set, truth, 0), 0, 0.2);
        assert_near(ring_turned_deg(set, truth, 10), 0, 0.2);
    }
}

TEST(sound_without_pauses_stays_further_below_the_ceiling)
{
    write_grbl_rig(TURN
                   "plan.first_deg=-10 plan.last_deg=10 level.ceiling_db=-27 level.snr_db=100");
    succeeds(MEASURE, "");
    double peak_db = -INFINITY;
    sounded_s(&peak_db);
    assert_between(peak_db, -32, -29.99);
}

TEST(a_turn_that_the_table_cannot_make_is_refused_before_anyone_sits_down)
{
    write_rig(TURN "plan.turn_s=15");
    fails(1, "raise turn_s", MEASURE_AS_SHIPPED, "");
    assert_false(es_file_exists("s"));
    write_grbl_rig(TURN "table.driver=manual");
    fails(1, "continuous", MEASURE, "");
}

/* The option for a fault halfway through the turn. A cough harms only while the sweep is low. */
static char *midway(const char *fault)
{
    static size_t sweeps;
    write_grbl_rig(TURN);
    if (!sweeps) {
        succeeds(MEASURE, "");
        ES_OWNED(json_t) *log = rig_log();
        sweeps = json_array_size(member(log, "sweeps"));
    }
    return strcmp(fault, "cough") != 0
               ? es_format("--fault %s:%zu", fault, sweeps - 12)
               : es_format("--fault cough:%zu --fault cough:%zu", sweeps - 13, sweeps - 11);
}

/* The turn alone sounds for 11 s. */
static void assert_repeated(const char *fault, const char *words)
{
    ES_AUTO char *option = midway(fault);
    assert_contains(succeeds(MEASURE, option).err, words);
    assert_between(sounded_s(NULL), 12, 20);
    assert_whole();
}

#define REPEATED(name, fault, words)                                                               \
    TEST(name)                                                                                     \
    {                                                                                              \
        assert_repeated(fault, words);                                                             \
    }

REPEATED(only_the_stretch_with_a_cough_is_repeated, "cough", "a cough")
REPEATED(only_the_stretch_with_a_dropout_is_repeated, "dropout", "dropout")
REPEATED(only_the_stretch_with_a_silent_gap_is_repeated, "gap", "dropout")
REPEATED(only_the_stretch_that_clipped_is_repeated, "clip", "clip")
REPEATED(only_the_stretch_with_a_moved_head_is_repeated, "head-moved", "moved")
REPEATED(a_microphone_that_dies_in_a_turn_is_named, "dead-mic", "right microphone is silent")

TEST(a_subject_who_sways_across_a_dropout_leaves_no_step_in_time)
{
    write_grbl_rig(FULL_RATE TURN);
    assert_contains(succeeds(MEASURE, "--room office --seed 1 --fault dropout:15").err, "dropout");
    succeeds("earshot process s -o s.sofa --no-report");
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set("head.sofa");
    assert_between(timing_error_us(set, head), 0, 5);
}

TEST(a_bad_line_and_a_busy_computer_change_nothing)
{
    write_rig(TURN "audio.capture_device=earshot_in");
    succeeds(MEASURE, "--drift 100 --fault garbled-bytes --fault dropped-bytes --fault late-bytes");
    assert_whole();
    write_grbl_rig(TURN "audio.capture_device=earshot_in");
    succeeds(MEASURE, "--drift 100 --fault busy-computer");
    assert_whole();
}

TEST(after_a_broken_turn_the_same_command_measures_the_rest)
{
    static const char *const cases[][2] = {{"emergency-stop", "emergency stop"},
                                           {"unplug-card", "sound card"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *option = midway(cases[i][0]);
        (i ? write_grbl_rig : write_rig)(LOW_RATE TURN);
        assert_contains(fails(1, cases[i][1], MEASURE, option).err, "run the same command again");
        assert_contains(succeeds("earshot process s -o s.sofa").err, "have no good take");
        succeeds(RESUME, "");
        assert_between(sounded_s(NULL), 5, 10.5);
        assert_whole();
    }
    succeeds(RESUME " --retake 30", "");
    assert_between(sounded_s(NULL), 1, 3);
    assert_whole();
}

/* When the turn's sound began, in a run that nothing stops. */
static double turn_begins_s(void)
{
    succeeds(MEASURE, "");
    ES_OWNED(json_t) *log = rig_log();
    const json_t *last =
        json_array_get(member(log, "sweeps"), json_array_size(member(log, "sweeps")) - 1);
    return number(last, "start_s") + number(last, "length_s") - sounded_s(NULL);
}

TEST(ctrl_c_stops_a_turn_at_once_and_a_kill_loses_only_its_last_seconds)
{
    write_grbl_rig(TURN);
    double at_s = turn_begins_s() + 8;
    ES_AUTO char *option = es_format("--interrupt %g", at_s);
    fails(1, "earshot: stopped", MEASURE, option);
    ES_OWNED(json_t) *log = rig_log();
    const json_t *last =
        json_array_get(member(log, "sweeps"), json_array_size(member(log, "sweeps")) - 1);
    assert_between(number(log, "rested_s"), at_s, at_s + 0.3);
    assert_between(number(last, "start_s") + number(last, "length_s"), at_s - 0.2, at_s + 0.06);

    ES_AUTO char *killer = es_path_beside_program("kill_at.so");
    write_text("killed",
               "ln -sf '%s' kill_at.so\n"
               "KILL_AT_WRITE=42 LD_PRELOAD=./kill_at.so:$LD_PRELOAD earshot measure s\n"
               "[ $? = 137 ] && sleep 0.5\n",
               killer);
    succeeds("rm -rf s && " ON_RIG "-- " BRISKLY "sh killed");
    double played_s = sounded_s(NULL);
    assert_between(played_s, 4, 11);
    /* The stretch that was being written, and the one after it. */
    assert_between(played_s - 1.8 * (double)count_takes("turn", "ok"), 0, 2 * 1.8 + 0.25);
    succeeds(RESUME, "");
    assert_whole();
}

TEST(an_arc_interleaves_its_sweeps)
{
    write_grbl_rig(
        TURN
        "plan.first_deg=-20 plan.last_deg=20 loudspeaker_2.output=2 loudspeaker_2.elevation_deg=30 "
        "loudspeaker_3.output=3 loudspeaker_3.elevation_deg=-20");
    succeeds(MEASURE, "--elevations 0,30,-20");
    es_comparison score = score_session();
    assert_int_equal(score.directions, 27);
    assert_between(score.all.sdr_db, 20, 100);
}

TEST(a_restless_subject_is_no_stalled_table_and_a_stall_is_not_called_good)
{
    write_grbl_rig(TURN "plan.first_deg=0 plan.last_deg=360");
    write_text("restless.ini", OFFICE "[head]\nyaw_deg = 4\nsway_mm = 10\nsurge_mm = 10\n");
    assert_lacks(succeeds(MEASURE, "--room restless.ini --seed 3").err, "did not turn");
    assert_contains(succeeds(MEASURE, "--fault stall:40").err, "The turn does not close");
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --no-report --json");
    assert_string_equal(es_json_string(result, "verdict"), "poor");
}

TEST(a_slip_is_not_forgotten_when_the_table_is_homed_after_a_stop)
{
    write_grbl_rig(TURN "plan.first_deg=0 plan.last_deg=360");
    fails(1, "to resume", MEASURE, "--fault stall:40 --fault emergency-stop:52");
    assert_contains(succeeds(RESUME, "").err, "The turn does not close");
}
