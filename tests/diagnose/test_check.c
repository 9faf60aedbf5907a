/* 'earshot check' passes a sound rig, finds each fault and no other, and its remedies work. */
#include "tests/support/measuring.h"

#define GRBL "table.driver=grbl table.grbl_homing=yes table.grbl_hold=yes "
#define BY_HAND "table.driver=manual "
#define ON_MIXER BY_HAND USUAL_START "audio.device=hw:CARD=Virtual"
#define ARC                                                                                        \
    "loudspeaker_2.output=2 loudspeaker_2.elevation_deg=-20 loudspeaker_3.output=3 "               \
    "loudspeaker_3.elevation_deg=20 "
#define ON_ARC "--elevations 0,-20,20 "
#define FIND_ET250 "sed -i \"s|^port = .*|port = $EARSHOT_RIG_PORT|\" rig.ini; "

/* The rooms ring for half a second. */
static void set_up(const char *changes)
{
    ES_AUTO char *all = es_format(LOW_RATE "sweep.decay_s=0.5 %s", changes);
    (strstr(changes, BY_HAND) ? write_grbl_rig : write_rig)(all);
}

/* `before` are commands to run on the same rig first. The failures are named in their order. */
static json_t *check_after(const char *options, const char *before, const char *failures)
{
    outcome run = shell(
        "earshot-rig --table $TABLE --angle 2 --head head.sofa --log log.json %s -- sh -c '%s "
        "earshot check --write --json'",
        options, before);
    check_status(run, *failures ? 1 : 0, "", HERE);
    json_t *found = json_loads(run.out, 0, NULL);
    char failed[256] = "";
    for (size_t i = 0; i < json_array_size(member(found, "checks")); i++) {
        const json_t *one = json_array_get(member(found, "checks"), i);
        if (strcmp(es_json_string(one, "result"), "fail") != 0)
            continue;
        assert_true(*es_json_string(one, "remedy"));
        snprintf(failed + strlen(failed), sizeof failed - strlen(failed), "%s%s",
                 *failed ? " " : "", es_json_string(one, "check"));
    }
    assert_string_equal(failed, failures);
    assert_int_equal(json_is_true(member(found, "passed")), !*failures);
    return found;
}

static json_t *check(const char *options, const char *failures)
{
    return check_after(options, "", failures);
}

static const json_t *entry(const json_t *found, const char *name)
{
    for (size_t i = 0; i < json_array_size(member(found, "checks")); i++)
        if (!strcmp(es_json_string(json_array_get(member(found, "checks"), i), "check"), name))
            return json_array_get(member(found, "checks"), i);
    fail_msg("no check of %s", name);
    return NULL;
}

/* The command that a remedy quotes. */
static char *advised(const json_t *found, const char *name)
{
    const char *command = strstr(es_json_string(entry(found, name), "remedy"), "'earshot ");
    assert_non_null(command);
    return es_format("%.*s >&2 &&", (int)strcspn(command + 1, "'"), command + 1);
}

TEST(a_sound_rig_passes_everything_and_the_record_suits_a_bug_report)
{
    set_up(FULL_RATE "audio.device=hw:CARD=Virtual audio.loopback_output=4 audio.loopback_input=4");
    succeeds("cp rig.ini before.ini");
    ES_OWNED(json_t) *found = check("--loopback", "");
    assert_int_equal(json_array_size(member(found, "checks")), 17);
    for (size_t i = 0; i < 17; i++)
        assert_string_equal(es_json_string(json_array_get(member(found, "checks"), i), "result"),
                            "pass");
    assert_near(number(entry(found, "scale"), "figures.scale"), 1, 0.001);
    assert_near(number(entry(found, "scale"), "figures.spacing_m"), 0.18, 0.002);
    assert_near(number(entry(found, "home"), "figures.zero_deg"), 0, 0.2);
    assert_near(number(entry(found, "table"), "figures.settings.steps_per_turn"), 32000, 0);
    assert_near(number(found, "card.playback.channels"), 4, 0);
    assert_true(json_object_size(member(found, "mixer")) && json_object_size(member(found, "rig")));
    assert_contains(es_json_string(found, "program"), "earshot ");
    assert_true(*es_json_string(member(found, "system"), "alsa"));
    succeeds("cmp rig.ini before.ini");
    ES_OWNED(json_t) *log = rig_log();
    assert_near(number(log, "table_deg"), 0, 0.1);
    assert_between(number(log, "farthest_deg"), 170, 180);
}

TEST(each_fault_of_the_sound_fails_its_own_check)
{
    static const char *const cases[][2] = {{"inverted-mic", "polarity"},
                                           {"crosstalk", "crosstalk"},
                                           {"bleed", "crosstalk"},
                                           {"hiss", "noise"},
                                           {"hum", "hum"},
                                           {"distortion", "distortion gain"},
                                           {"clip", "distortion"},
                                           {"limiter", "gain"},
                                           {"slipping-latency", "latency"},
                                           {"dropout:7", "latency"},
                                           {"dead-mic", "inputs"},
                                           {"monitoring", "mixer"},
                                           {"automatic-gain", "mixer gain"},
                                           {"unplug-card:8", "card"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        set_up(strcmp(cases[i][0], "hiss") != 0 ? ON_MIXER : FULL_RATE ON_MIXER);
        ES_AUTO char *options = es_format("--fault %s", cases[i][0]);
        ES_OWNED(json_t) *found = check(options, cases[i][1]);
        assert_int_equal(json_array_size(member(found, "changes")), 0);
    }
}

TEST(channels_are_found_and_written_only_with_leave)
{
    static const char faults[] = "--channels 6 --fault other-inputs --fault other-output";
    set_up(BY_HAND "audio.left_input=1");
    succeeds("echo '# ours' >> rig.ini; cp rig.ini before.ini");
    outcome run = fails(1, "[audio] left_input = 5", ON_RIG "%s -- earshot check", faults);
    assert_contains(run.out, "FAIL     outputs      loudspeaker 1 is not on output 1");
    assert_contains(run.out, "FAIL: ");
    succeeds("cmp rig.ini before.ini");
    fails(1, "Wrote rig.ini", "echo y | " ON_RIG "%s -- earshot check", faults);
    assert_contains(succeeds("cat rig.ini").out, "# before: left_input = 1\nleft_input = 5\n");
    succeeds("grep -q '^# ours' rig.ini");
    json_decref(check(faults, ""));
}

TEST(an_arc_has_its_cables_sorted_and_each_of_its_rooms_judged)
{
    set_up(BY_HAND ARC);
    ES_OWNED(json_t) *found =
        check(ON_ARC "--fault crossed-outputs --fault inverted-loudspeaker", "elevations polarity");
    assert_contains(es_json_string(entry(found, "polarity"), "found"), "from output 1 is");
    ES_OWNED(json_t) *again = check(ON_ARC "--fault crossed-outputs", "");
    assert_true(number(entry(again, "room 2"), "figures.echoes.0.delay_ms") <
                number(entry(again, "room 1"), "figures.echoes.0.delay_ms"));
}

TEST(a_near_wall_and_a_long_decay_fail_the_room)
{
    set_up(BY_HAND);
    ES_OWNED(json_t) *near = check("--room wall", "room");
    assert_contains(es_json_string(entry(near, "room"), "remedy"), "Move the rig");
    set_up(BY_HAND "sweep.decay_s=0.3");
    ES_OWNED(json_t) *ringing = check("--room office", "room");
    assert_string_equal(es_json_string(member(ringing, "changes.0"), "key"), "decay_s");
    json_decref(check("--room office", ""));
}

TEST(two_clocks_and_a_missing_loopback_are_told_apart_from_faults)
{
    set_up(GRBL "audio.capture_device=earshot_in");
    ES_OWNED(json_t) *found = check("--table grbl --drift 80", "");
    assert_near(number(entry(found, "latency"), "figures.drift_ppm"), 80, 1);
    assert_between(number(entry(found, "home"), "figures.return_deg"), 0, 0.2);
    set_up(BY_HAND "audio.loopback_output=4 audio.loopback_input=4");
    json_decref(check("", "outputs"));
}

TEST(the_advised_settings_mend_our_own_table)
{
    static const char faults[] =
        "--fault reversed-motor --fault wrong-gearing --fault turned-chair";
    set_up("");
    ES_OWNED(json_t) *found = check_after(faults, BRISKLY "true;", "direction scale home");
    ES_AUTO char *direction = advised(found, "direction");
    ES_AUTO char *scale = advised(found, "scale");
    ES_AUTO char *first = es_format(BRISKLY "%s %s", direction, scale);
    ES_OWNED(json_t) *again = check_after(faults, first, "home");
    ES_AUTO char *home = advised(again, "home");
    ES_AUTO char *all = es_format("%s %s", first, home);
    json_decref(check_after(faults, all, ""));
}

TEST(the_written_keys_mend_grbl_and_the_et250)
{
    static const char faults[] = "--table grbl --fault wrong-gearing --fault turned-chair";
    set_up(GRBL);
    ES_OWNED(json_t) *found = check(faults, "scale home");
    assert_near(number(entry(found, "scale"), "figures.scale"), 1.1, 0.002);
    json_decref(check(faults, "home"));
    json_decref(check(faults, ""));
    set_up("table.driver=et250");
    json_decref(check_after("--table et250 --fault reversed-motor", FIND_ET250, "direction"));
    json_decref(check_after("--table et250 --fault reversed-motor --fault turned-chair", FIND_ET250,
                            "home"));
    json_decref(
        check_after("--table et250 --fault reversed-motor --fault turned-chair", FIND_ET250, ""));
}

TEST(a_dead_button_a_loose_chair_and_a_table_that_fails_are_found)
{
    set_up("");
    json_decref(check_after("--fault dead-button", BRISKLY "true;", "stop-button"));
    ES_OWNED(json_t) *homeless = check("--fault no-home", "table");
    assert_string_equal(es_json_string(entry(homeless, "stop-button"), "result"), "skipped");
    assert_string_equal(es_json_string(entry(homeless, "noise"), "result"), "pass");
    set_up(GRBL);
    json_decref(
        check("--table grbl --fault dead-button --fault creeping-chair", "home stop-button"));
    set_up("table.driver=command table.command=true");
    json_decref(check("", "scale"));
}

/* An operator who gives up after the tracker's step spares the test the rest. */
static char *tracker_finding(const char *sender, const char *faults, const char *result)
{
    outcome run =
        shell("earshot-rig --tracker %s:$(cat port) %s -- earshot check --json", sender, faults);
    ES_OWNED(json_t) *found = json_loads(run.out, 0, NULL);
    const json_t *one = entry(found, "tracker");
    assert_string_equal(es_json_string(one, "result"), result);
    return es_format("%s %s", es_json_string(one, "found"), es_json_string(one, "remedy"));
}

TEST(the_tracker_is_tried_and_what_cannot_be_read_is_listed)
{
    static const char *const cases[][5] = {
        {"", "osc-apart", "", "pass", "through 18"},
        {"", "osc-android", "", "pass",
         "reads /rotationvector; not read: /gamerotationvector [ffff], /light [f]"},
        {"", "osc-radians", "", "fail", "unit = radians"},
        {"tracker.unit=radians", "osc-radians", "", "pass", "through 18"},
        {"", "osc", "--fault lost-face", "fail", "lost the head for"},
        {"", "opentrack", "", "fail", "nothing that its driver can read"},
        {"tracker.address=127.0.0.2", "osc", "", "fail", "53101"}};
    write_text("operate", "#!/bin/sh\n[ $1 = wear-tracker ] && exec earshot-rig --operator $1\n");
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        int port = free_port();
        ES_AUTO char *keys = es_format(
            "operator.command=./operate tracker.driver=osc tracker.port=%d %s", port, cases[i][0]);
        set_up(keys);
        succeeds("echo %d > port; chmod +x operate", port);
        ES_AUTO char *found = tracker_finding(cases[i][1], cases[i][2], cases[i][3]);
        assert_contains(found, cases[i][4]);
    }
}

TEST(a_turn_is_tried_at_its_planned_speed)
{
    set_up(GRBL "plan.motion=continuous");
    ES_OWNED(json_t) *sound = check("--table grbl", "");
    assert_contains(es_json_string(entry(sound, "turn"), "found"), "at 12.5 degrees a second");
    ES_OWNED(json_t) *slow = check("--table grbl --fault slow-link", "turn");
    assert_contains(es_json_string(entry(slow, "turn"), "found"), "raise turn_s");
}
