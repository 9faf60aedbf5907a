/* The table drivers and the commands that help to set a rig up. */
#include "tests/support/measuring.h"

static double platter_deg(void)
{
    ES_OWNED(json_t) *log = rig_log();
    return number(log, "table_deg");
}

TEST(the_firmware_turns_over_serial_a_link_and_tcp)
{
    write_rig("");
    ES_OWNED(json_t) *status =
        answers("earshot-rig --log log.json -- earshot table turn -37.5 --json");
    assert_near(number(status, "angle_deg"), -37.5, 0.02);
    assert_near(platter_deg(), -37.5, 0.1);
    write_rig("table.port=by-id");
    succeeds("ln -sf /dev/ttyEARSHOT by-id; earshot-rig --log log.json -- earshot table turn 12");
    assert_near(platter_deg(), 12, 0.1);
    succeeds("earshot-rig --tcp --log log.json -- sh -c 'sed -i \"s/by-id/$EARSHOT_RIG_PORT/\" "
             "rig.ini; earshot table turn 100'");
    assert_near(platter_deg(), 100, 0.1);
    fails(1, "tcp:127.0.0.1:", "earshot table status");
}

TEST(settings_are_stored_in_the_table)
{
    write_rig("");
    ES_OWNED(json_t) *settings = answers(
        "earshot-rig -- sh -c 'earshot table set speed 7.5 >&2 && earshot table settings --json'");
    assert_near(number(settings, "speed"), 7.5, 0);
    fails(1, "bad value", "earshot-rig -- earshot table set speed 500");
    fails(2, "give an angle", "earshot table turn 720");
}

TEST(grbl_measures_with_a_home_switch)
{
    write_rig("table.driver=grbl table.grbl_homing=yes plan.step_deg=60");
    succeeds(MEASURE_AS_SHIPPED, "--table grbl");
    assert_between(against_ideal().all.sdr_db, 28, 100);
}

TEST(grbl_without_a_switch_asks_for_zero)
{
    write_rig("table.driver=grbl");
    succeeds("yes '' | earshot-rig --table grbl-no-switch --angle 0 --log log.json -- earshot "
             "table turn 45");
    assert_near(platter_deg(), 45, 0.1);
}

TEST(grbl_errors_and_alarms_are_explained)
{
    write_rig("table.driver=grbl");
    fails(1, "it is locked", "yes '' | earshot-rig --table grbl -- earshot table home");
    write_rig("table.driver=grbl table.grbl_homing=yes");
    fails(1, "homing is off", "earshot-rig --table grbl-no-switch -- earshot table home");
    fails(1, "homing failed", "earshot-rig --table grbl --fault no-home -- earshot table home");
    fails(1, "no answer from GRBL", "earshot-rig -- earshot table home");
    write_rig("");
    fails(1, "make flash", "earshot-rig --table grbl -- earshot table home");
}

TEST(the_command_driver_passes_the_angle_and_no_shell_sees_it)
{
    write_text("my table", "#!/bin/sh\nprintf '<%%s>' \"$@\" > called\n");
    write_text(
        "rig.ini",
        "[audio]\ndevice = x\n[table]\ndriver = command\ncommand = \"./my table\" 'a > b'\n");
    assert_string_equal(
        succeeds("chmod +x 'my table'; earshot table turn -22.5 >&2; cat called").out,
        "<a > b><-22.5>");
    write_rig("table.driver=command table.command=false");
    fails(1, "false", "earshot table turn 10");
}

TEST(the_manual_driver_waits_for_a_key_or_a_countdown)
{
    write_rig("table.driver=manual");
    assert_contains(succeeds("echo | earshot table turn -30").err, "30 to the subject's right");
    fails(1, "earshot: ", "earshot table turn -30");
    write_rig("table.driver=manual table.countdown_s=0.1");
    assert_contains(succeeds("earshot table turn 30").err, "Going on in 0.1 s");
}

TEST(devices_lists_the_card)
{
    assert_contains(succeeds("earshot-rig -- earshot devices").out, "earshot's virtual card");
    ES_OWNED(json_t) *all = answers("earshot-rig -- earshot devices --json");
    assert_true(json_is_array(member(all, "ports")));
}

TEST(init_writes_a_rig_that_reads_and_replaces_nothing)
{
    succeeds("mkdir new && cd new && earshot init && grep -q '^# SAFETY' rig.ini");
    fails(1, "rig.ini", "cd new && earshot init");
    fails(1, "/dev/ttyNONE", "cd new && sed -i s/ttyACM0/ttyNONE/ rig.ini && earshot table status");
}

#define TWENTY_OPENS "sh -c 'for i in $(seq 20); do earshot table status || exit; done'"

TEST(outdated_firmware_is_refused_with_what_to_do)
{
    write_rig("");
    fails(1, "make flash",
          "earshot-rig --firmware \"$SOURCE/tests/firmware/outdated.elf\" -- earshot table home");
}

TEST(the_firmware_opens_every_time_behind_either_boot_loader)
{
    static const char *const boards[] = {"./optiboot.hex", "old-nano", "old-nano --fault no-reset",
                                         "old-nano --fault garbled-bytes --fault dropped-bytes"};
    ES_AUTO char *optiboot = es_path_beside_program("optiboot.hex");
    succeeds("cp '%s' .", optiboot);
    write_rig("");
    for (size_t i = 0; i < ES_COUNT(boards); i++) {
        assert_string_equal(succeeds("earshot-rig --log log.json --boot-loader %s -- " TWENTY_OPENS
                                     " | uniq -c | xargs",
                                     boards[i])
                                .out,
                            "20 at rest, not homed\n");
        /* Every byte makes the old loader wait anew, so each open may send it only its first two.
         */
        ES_OWNED(json_t) *log = rig_log();
        assert_between(number(log, "bytes_to_loader"), 1, 20 * 2);
    }
}

TEST(a_run_ends_when_the_firmware_hangs_and_the_same_command_resumes)
{
    static const char *const faults[][2] = {{"hang", "lost its position"},
                                            {"lock-up", "no answer"}};
    write_rig(LOW_RATE "plan.first_deg=-15 plan.last_deg=15");
    for (size_t i = 0; i < ES_COUNT(faults); i++) {
        ES_AUTO char *option = es_format("--boot-loader old-nano --fault no-reset --fault %s:%d",
                                         faults[i][0], sweep_of_take(1));
        assert_contains(succeeds("rm -rf s; " ON_RIG
                                 "%s -- sh -c '! earshot measure s && earshot measure s'",
                                 option)
                            .err,
                        faults[i][1]);
        assert_between(against_ideal().all.sdr_db, 28, 100);
    }
}

TEST(the_operators_command_turns_a_swivel_chair_to_the_azimuths_of_retake)
{
    write_rig("table.driver=manual plan.step_deg=60 operator.command=./operate");
    write_text("operate", "#!/bin/sh\necho \"$1\" >> asked; exec earshot-rig --operator \"$1\"\n");
    static const char measure[] =
        "chmod +x operate; rm -f asked; " ON_RIG "-- earshot measure s %s >&2; xargs < asked";
    succeeds("rm -rf s");
    assert_string_equal(
        succeeds(measure, "").out,
        "reference azimuth:0 subject azimuth:60 azimuth:0 azimuth:300 azimuth:60 azimuth:0\n");
    assert_between(against_ideal().all.sdr_db, 28, 100);
    assert_contains(succeeds(measure, "--retake 300").out, "azimuth:300");
    write_rig("table.driver=manual operator.command=");
    assert_contains(succeeds("echo | earshot table turn 60").err,
                    "to azimuth 300: 60 to the subject's left");
}
