/* Sound cards as they really are: their plug-ins, layouts, mixers and sound servers. */
#include "tests/support/measuring.h"

#define SHORT "plan.first_deg=0 plan.last_deg=30 plan.step_deg=30 "
#define CARD "audio.device=hw:CARD=Virtual,DEV=0 "
#define ROOM "HOME=$PWD earshot-rig --log log.json %s -- earshot calibrate room"

static void assert_only_output(size_t output)
{
    ES_OWNED(json_t) *log = rig_log();
    const json_t *peaks = member(log, "output_peaks");
    assert_int_equal(json_array_size(peaks), 4);
    for (size_t i = 0; i < json_array_size(peaks); i++)
        assert_int_equal(json_number_value(json_array_get(peaks, i)) > 0, i + 1 == output);
}

TEST(a_sweep_reaches_no_output_but_its_own)
{
    static const char *const devices[] = {"earshot", "plug:earshot",      "plughw:Virtual",
                                          "hw:31,0", "plug:plug:earshot", "shifted"};
    write_text(".asoundrc",
               "pcm.shifted { type route slave { pcm earshot channels 4 } ttable.0.2 1 }\n");
    for (size_t i = 0; i < 2 * ES_COUNT(devices); i++) {
        ES_AUTO char *device = es_format("audio.device=%s", devices[i / 2]);
        write_grbl_rig(device);
        bool shifted = !strcmp(devices[i / 2], "shifted");
        outcome run = shell(ROOM, i % 2 ? "--fault copying-card" : "");
        check_status(run, shifted, shifted ? "too little signal" : "", HERE);
        assert_only_output(shifted ? 3 : 1);
    }
}

/* Without this, the test above could pass on a rig that never copies. */
TEST(the_rig_does_copy_for_a_program_that_takes_too_few_channels)
{
    static const char *const ways[][2] = {{"", "-c 1 -D plughw:Virtual"},
                                          {"--fault copying-card", "-c 2 -D hw:Virtual"}};
    for (size_t i = 0; i < ES_COUNT(ways); i++) {
        succeeds("yes | earshot-rig --log log.json %s -- aplay -q -d 1 -r 48000 -f S24_3LE %s",
                 ways[i][0], ways[i][1]);
        ES_OWNED(json_t) *log = rig_log();
        assert_between(number(log, "output_peaks.2"), 0.01, 1);
    }
}

TEST(a_device_that_spreads_a_channel_is_refused_before_it_sounds)
{
    static const char *const cases[][2] = {
        {"type route slave { pcm earshot channels 4 } ttable { 0.0 1 0.2 0.1 1.1 1 }",
         "copies channel 1"},
        {"type plug slave.pcm earshot ttable { 0.0 1 1.1 1 1.3 1 }", "copies channel 2"},
        {"type upmix slave.pcm plug:earshot channels 4", "Upmix"}};
    write_grbl_rig("audio.device=wide audio.capture_device=earshot");
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_text(".asoundrc", "pcm.wide { %s }\n", cases[i][0]);
        assert_contains(fails(1, cases[i][1], ROOM, "").err, "such as headphones");
        assert_only_output(0);
    }
}

TEST(a_card_that_does_not_interleave_gives_the_same_samples)
{
    static const char samples[] = MEASURE " && cat s/takes/*.wav | cksum";
    write_grbl_rig(SHORT CARD);
    ES_AUTO char *interleaved = es_format("%s", succeeds(samples, "").out);
    assert_string_equal(succeeds(samples, "--non-interleaved").out, interleaved);
    fails(1, "Access type not available",
          "earshot-rig --non-interleaved -- aplay -d 1 -c 4 -f S24_3LE -r 48000 -D hw:Virtual "
          "/dev/zero");
}

TEST(cards_are_listed_where_the_name_hints_hide_them)
{
    write_text(".asoundrc", "defaults.namehint.showall off\ndefaults.namehint.extended off\n");
    assert_lacks(succeeds("HOME=$PWD earshot-rig -- aplay -L").out, "hw:CARD=Virtual");
    assert_contains(succeeds("HOME=$PWD earshot-rig -- earshot devices").out,
                    "device = hw:CARD=Virtual,DEV=0\n      earshot's virtual card, with its mixer: "
                    "4 output(s), 4 input(s)");
}

#define OWNER                                                                                      \
    "dbus-send --session --print-reply --dest=org.freedesktop.ReserveDevice1.Audio31 "             \
    "/org/freedesktop/ReserveDevice1/Audio31 "

/* A script on a bus of its own, where pw-reserve holds the card at `priority` as PipeWire would. */
static outcome with_sound_server(const char *priority, const char *script)
{
    write_text(
        "bus.conf",
        "<busconfig><type>session</type><listen>unix:dir=.</listen><policy context='default'>"
        "<allow send_destination='*'/><allow receive_sender='*'/><allow "
        "own='*'/></policy></busconfig>\n");
    write_text("owner",
               OWNER "org.freedesktop.DBus.Properties.Get string:org.freedesktop.ReserveDevice1 "
                     "string:ApplicationName\n");
    write_text("script",
               "stdbuf -oL pw-reserve -n Audio31 -a PipeWire -p %s > server.log & server=$!\n"
               "until grep -q acquired server.log; do sleep 0.02; done\n"
               "(%s); status=$?; kill $server; exit $status\n",
               priority, script);
    return shell("rm -f server.log; dbus-run-session --config-file=bus.conf -- sh script");
}

TEST(the_card_is_borrowed_from_the_sound_server_and_given_back)
{
    write_grbl_rig(CARD "operator.command=./meanwhile");
    write_text("meanwhile", "#!/bin/sh\nsh owner > during; " OWNER
                            "org.freedesktop.ReserveDevice1.RequestRelease int32:1000 >> during\n");
    outcome run = with_sound_server(
        "-20", "chmod +x meanwhile; earshot-rig -- earshot calibrate room > /dev/null || exit; "
               "until sh owner 2>&1 | grep PipeWire; do sleep 0.02; done; cat server.log during");
    check_status(run, 0, "", HERE);
    assert_contains(run.out, "reserve release");
    assert_contains(run.out, "string \"earshot\"");
    assert_contains(run.out, "boolean false");
}

TEST(a_card_that_is_not_given_up_is_named_with_its_holder)
{
    write_grbl_rig(CARD);
    check_status(with_sound_server("2147483647", "earshot-rig -- earshot calibrate room"), 1,
                 "PipeWire has reserved it", HERE);
}

TEST(the_sound_thread_is_real_time_where_that_is_allowed)
{
    write_grbl_rig("operator.command=./threads");
    write_text("threads",
               "#!/bin/sh\nfor t in /proc/$PPID/task/*; do chrt -p ${t##*/}; done > policies\n");
    static const char run[] =
        "chmod +x threads; earshot-rig -- %s earshot calibrate room > /dev/null && cat policies";
    bool allowed = shell("chrt -f 1 true").status == 0;
    assert_int_equal(strstr(succeeds(run, "").out, "SCHED_FIFO") != NULL, allowed);
    assert_lacks(
        succeeds(run,
                 "prlimit --rtprio=0 $([ $(id -u) != 0 ] || echo setpriv --bounding-set=-sys_nice)")
            .out,
        "SCHED_FIFO");
}

TEST(the_mixer_is_kept_with_the_reference_and_a_change_is_told)
{
    write_grbl_rig(SHORT CARD);
    assert_lacks(succeeds(MEASURE, "").err, "mixer");
    ES_AUTO char *option = es_format("--fault gain-changed:%d", sweep_of_take(1));
    assert_contains(shell(MEASURE, option).err, "'Mic Capture Volume' was '20' and is now '26'");
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    assert_string_equal(es_json_string(member(session, "mixer"), "Mic Capture Volume"), "20");
    assert_null(member(session, "mixer.Capture Peak"));
    assert_contains(es_json_string(member(session, "rig_changes.0"), "change"), "is now '26'");

    succeeds(ON_RIG "-- earshot calibrate reference -o reference.json");
    write_grbl_rig(SHORT CARD "calibration.reference=reference.json");
    assert_lacks(succeeds(MEASURE, "").err, "mixer");
    assert_contains(succeeds("rm -r s; " ON_RIG
                             "-- sh -c 'amixer -q -c Virtual cset \"name=Mic Capture "
                             "Volume\" 22 && earshot measure s'")
                        .err,
                    "was '20' and is now '22'");
}

TEST(automatic_gain_and_monitoring_are_warned_of)
{
    write_grbl_rig("audio.device=plughw:Virtual");
    assert_contains(shell(ROOM, "--fault automatic-gain").err,
                    "'Auto Gain Control' is on: that is automatic gain");
    assert_contains(shell(ROOM, "--fault monitoring").err,
                    "'Mic Playback Switch' is on: that is input monitoring");
}
