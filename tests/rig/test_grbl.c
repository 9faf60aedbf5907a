/* GRBL and its kin as they come: with one switch, a motor that is released, and a lab's own
 * settings. */
#include "tests/support/measuring.h"

#define BY_SWITCH "table.driver=grbl table.grbl_homing=yes "
#define BY_HAND "table.driver=grbl "
#define ON_BOARD "earshot-rig --log log.json --table %s -- sh -c '%s'"

static double logged(const char *key)
{
    ES_OWNED(json_t) *log = rig_log();
    return number(log, key);
}

static size_t loose_sweeps(void)
{
    ES_OWNED(json_t) *log = rig_log();
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++)
        count += json_is_true(member(json_array_get(member(log, "sweeps"), i), "loose"));
    return count;
}

TEST(each_kind_homes_with_one_switch_and_is_left_as_it_was)
{
    static const char *const boards[] = {
        "grbl", "grbl --angle -120", "grbl --angle 170", "grbl --angle -5.2", "grblhal", "fluidnc"};
    write_rig(BY_SWITCH);
    for (size_t i = 0; i < ES_COUNT(boards); i++) {
        succeeds(ON_BOARD, boards[i], "earshot table turn 100");
        assert_near(logged("table_deg"), 100, 0.1);
        assert_between(logged("farthest_deg"), 0, 171);
        assert_near(logged("stored_changes") + logged("resets_in_motion"), 0, 0);
    }
}

TEST(the_position_is_kept_from_one_command_to_the_next)
{
    static const char *const settings[] = {"true", "earshot table set 10 0",
                                           "earshot table set 13 1"};
    for (size_t i = 0; i < 2 * ES_COUNT(settings); i++) {
        write_rig(i % 2 ? BY_SWITCH "operator.command=" : BY_HAND "operator.command=");
        ES_AUTO char *script =
            es_format("%s >&2 && echo | earshot table turn 45 >&2 && earshot table turn -30 >&2 && "
                      "earshot table status --json",
                      settings[i / 2]);
        ES_OWNED(json_t) *status =
            answers(ON_BOARD, i % 2 ? "grbl" : "grbl-no-switch --angle 0", script);
        assert_near(number(status, "angle_deg"), -30, 0.02);
        assert_near(logged("table_deg"), -30, 0.1);
    }
}

TEST(a_position_is_not_kept_through_a_reset_or_for_another_scale)
{
    static const char *const betweens[] = {
        "stty hupcl < $EARSHOT_RIG_PORT",
        "printf \"[table]\\ngrbl_units_per_deg = 2\\n\" >> rig.ini"};
    for (size_t i = 0; i < ES_COUNT(betweens); i++) {
        write_rig(BY_HAND);
        ES_AUTO char *script =
            es_format("earshot table turn 45 && %s && earshot table status", betweens[i]);
        assert_string_equal(succeeds(ON_BOARD, "grbl-no-switch", script).out,
                            "at rest at 45.00 degrees\nat rest, not homed\n");
    }
}

TEST(stop_brakes_a_table_that_a_killed_program_left_turning)
{
    ES_AUTO char *killer = es_path_beside_program("kill_at.so");
    write_rig(BY_HAND);
    succeeds("ln -sf '%s' .", killer);
    static const char script[] =
        "earshot table home; KILL_AT_WAIT=60 LD_PRELOAD=./kill_at.so:$LD_PRELOAD earshot table "
        "turn 170; earshot table %s --json | tee last.json";
    double at_deg[2];
    for (size_t stop = 0; stop < 2; stop++) {
        ES_AUTO char *own = es_format(script, stop ? "stop" : "status");
        succeeds(ON_BOARD, "grbl-no-switch", own);
        ES_OWNED(json_t) *status = answers("cat last.json");
        at_deg[stop] = number(status, "angle_deg");
        assert_int_equal(json_is_true(member(status, "moving")), !stop);
        assert_near(logged("resets_in_motion"), 0, 0);
    }
    assert_near(logged("table_deg"), at_deg[1], 0.02);
    assert_between(at_deg[1] - at_deg[0], 0, 5);
}

TEST(ctrl_c_brakes_the_search_for_the_switch_without_a_reset)
{
    write_rig(BY_SWITCH);
    fails(1, "stopped", ON_BOARD, "grbl --angle 150 --interrupt 4", "exec earshot table home");
    assert_between(logged("rested_s"), 4.1, 4.5);
    assert_near(logged("resets_in_motion"), 0, 0);
}

TEST(the_motor_is_held_during_sweeps_only_with_leave)
{
    static const char typed[] =
        "rm -rf s; " ON_RIG "--table grbl -- script -qec 'earshot measure s' /dev/null < answers";
    write_rig(BY_SWITCH "plan.step_deg=60");
    assert_contains(succeeds(MEASURE_AS_SHIPPED, "--table grbl").err,
                    "motor is released during the sweeps");
    assert_true(loose_sweeps() > 0 && logged("stored_changes") == 0);
    assert_lacks(succeeds(MEASURE_AS_SHIPPED, "--table fluidnc").err, "motor is released");
    assert_true(loose_sweeps() == 0 && logged("stored_changes") == 0);
    write_rig(BY_SWITCH "plan.step_deg=60 table.grbl_hold=yes");
    succeeds(MEASURE_AS_SHIPPED, "--table grblhal");
    assert_true(loose_sweeps() == 0 && logged("stored_changes") == 1);
    assert_between(against_ideal().all.sdr_db, 28, 100);

    write_rig(BY_SWITCH "operator.command=");
    for (int yes = 0; yes < 2; yes++) {
        outcome run = shell("rm -f answers; mkfifo answers; (sleep 0; while printf '%s\\n'; do "
                            "sleep 0.1; done) > answers & "
                            "%s; kill $!",
                            yes ? "y" : "", typed);
        assert_contains(run.out, "Store $1=255 in the board");
        assert_near(logged("stored_changes"), yes, 0);
    }
}

TEST(a_held_motor_is_freed_to_be_turned_by_hand_and_asked_for_only_once)
{
    write_rig(BY_HAND "plan.step_deg=60 table.grbl_hold=yes operator.command=./operate");
    write_text("operate", "#!/bin/sh\necho \"$1\" >> asked; exec earshot-rig --operator \"$1\"\n");
    assert_string_equal(succeeds("chmod +x operate; rm -rf s; " ON_RIG
                                 "--angle 40 --table grbl-no-switch -- sh -c 'earshot measure s && "
                                 "earshot measure s --retake 60' && xargs < asked")
                            .out,
                        "reference azimuth:0 subject subject\n");
    assert_int_equal(loose_sweeps(), 0);
    assert_between(against_ideal().all.sdr_db, 28, 100);
}

TEST(a_stalled_table_does_not_keep_its_zero)
{
    write_rig(BY_HAND "table.grbl_hold=yes");
    outcome run = succeeds("rm -rf s; " ON_RIG "--table grbl-no-switch --fault stall:9 -- sh -c "
                           "'earshot measure s; earshot table status'");
    assert_contains(run.err, "did not turn");
    assert_string_equal(run.out, "at rest, not homed\n");
}

TEST(advice_for_a_locked_board_comes_to_an_end)
{
    write_rig(BY_HAND);
    assert_lacks(fails(1, "earshot table set 22 0", ON_BOARD, "grbl", "earshot table home").err,
                 "table clear");
    succeeds(ON_BOARD, "grbl", "earshot table clear && earshot table turn 10");
    write_rig(BY_SWITCH "plan.step_deg=60");
    outcome run =
        succeeds("rm -rf s; " ON_RIG
                 "--table grbl --fault emergency-stop:3 -- sh -c '! earshot measure s && ! earshot "
                 "table status && earshot table clear && earshot measure s'");
    assert_contains(run.err, "alarm 1: a limit switch was hit");
    assert_contains(run.err, "If a limit switch has halted it, run 'earshot table clear'");
}

TEST(without_a_work_offset_it_does_not_turn_to_the_end_of_its_travel)
{
    write_rig(BY_SWITCH);
    fails(1, "Set grbl_home_deg", ON_BOARD, "grbl-no-offset", "earshot table home");
    assert_near(logged("table_deg"), 23, 0);
    write_rig(BY_SWITCH "table.grbl_home_deg=-5");
    static const char *const boards[] = {"grbl-no-offset", "grblhal"};
    for (size_t i = 0; i < ES_COUNT(boards); i++) {
        succeeds(ON_BOARD, boards[i], "earshot table turn 60");
        assert_near(logged("table_deg"), 60, 0.1);
    }
}

TEST(the_boards_own_limits_are_explained)
{
    write_rig(BY_SWITCH);
    fails(1, "seeks a Z switch first", ON_BOARD, "grbl",
          "earshot table set 20 1 && earshot table home");
    fails(1, "the switch must be at one end", ON_BOARD, "grblhal",
          "earshot table set 20 1 && earshot table turn -90");
    fails(1, "no setting and number", ON_BOARD, "grbl", "earshot table set RST 1");
    write_rig(BY_SWITCH "plan.motion=continuous");
    assert_contains(
        fails(1, "the table's limit is 8.33", ON_BOARD, "grbl",
              "earshot table set 110 500 && earshot measure slow")
            .err,
        "turn_s in rig.ini to 45, or raise the board's $110: 'earshot table set 110 748'");
}

/* At the stock acceleration, braking takes longer than an answer may. A program that is killed
 * meanwhile leaves its answer to the next. */
TEST(a_board_that_reads_nothing_while_it_brakes_is_waited_for_and_shifts_no_answer)
{
    static const char *const endings[] = {
        "earshot table stop --json",
        "killed_at 40 earshot table stop >&2; earshot table status --json"};
    ES_AUTO char *killer = es_path_beside_program("kill_at.so");
    write_rig(BY_HAND "table.grbl_speed_deg_s=30");
    succeeds("ln -sf '%s' .", killer);
    for (size_t i = 0; i < ES_COUNT(endings); i++) {
        ES_AUTO char *script = es_format(
            "killed_at() { n=$1; shift; KILL_AT_WAIT=$n LD_PRELOAD=./kill_at.so:$LD_PRELOAD $*; }; "
            "{ earshot table set 120 10; earshot table home; killed_at 55 earshot table turn 170; "
            "} >&2; %s",
            endings[i]);
        ES_OWNED(json_t) *status = answers(ON_BOARD, "grbl-no-switch", script);
        assert_true(json_is_true(member(status, "homed")));
        assert_between(logged("table_deg"), 60, 160);
        assert_near(number(status, "angle_deg"), logged("table_deg"), i ? 2 : 0.02);
    }
}

TEST(coarse_steps_are_allowed_for_up_to_two_degrees)
{
    write_rig(BY_HAND LOW_RATE "table.grbl_hold=yes plan.motion=continuous");
    succeeds(ON_BOARD, "grbl-no-switch", "earshot table set 100 2.2222 && earshot table turn 80");
    assert_near(logged("table_deg"), 80.1, 0.02);
    succeeds("rm -rf s; " ON_RIG "--table grbl-no-switch -- sh -c 'earshot table set 100 2.2222 && "
             "earshot measure s'");
    assert_between(against_ideal().all.sdr_db, 25, 100);
    fails(1, "too coarse", ON_BOARD, "grbl-no-switch",
          "earshot table set 100 0.2 && earshot table turn 82");
}

TEST(a_slow_link_is_found_before_anyone_sits_down_and_its_advice_works)
{
    write_rig(BY_SWITCH LOW_RATE "table.grbl_hold=yes plan.motion=continuous");
    outcome run = fails(1, "ms to answer", MEASURE_AS_SHIPPED, "--table grbl --fault slow-link");
    ES_OWNED(json_t) *log = rig_log();
    assert_int_equal(json_array_size(member(log, "sweeps")), 0);
    ES_AUTO char *slower =
        es_format(BY_SWITCH LOW_RATE "table.grbl_hold=yes plan.motion=continuous plan.turn_s=%ld",
                  strtol(strstr(run.err, "rig.ini to ") + 11, NULL, 10));
    write_rig(slower);
    succeeds(MEASURE_AS_SHIPPED, "--table grbl --fault slow-link");
    assert_int_equal(count_takes("turn", "untracked"), 0);
    assert_between(against_ideal().all.sdr_db, 25, 100);
}
