/* The virtual rig's simulated clock. */
#include "tests/support/measuring.h"

#define SAMPLES " && cat s/takes/*.wav | cksum"

/* Two other programs keep one core busy, and the measurement is stopped again and again. */
#define HINDERED                                                                                   \
    "sh -c 'for i in 1 2; do while :; do :; done & hogs=\"$hogs $!\"; done; earshot measure s & "  \
    "it=$!; for i in 1 2 3 4 5 6; do sleep 0.1; kill -STOP $it; sleep 0.$((i % 3 + 1)); "          \
    "kill -CONT $it; done 2> /dev/null; kill $hogs; wait $it'"

TEST(a_seed_gives_the_same_samples_on_an_idle_and_on_a_busy_machine)
{
    static const char options[] =
        "--angle 2 --fault garbled-bytes --fault late-bytes --fault dropout:5";
    write_rig("plan.first_deg=0 plan.last_deg=20 plan.step_deg=10");
    ES_AUTO char *idle = es_format("%s", succeeds(MEASURE_AS_SHIPPED SAMPLES, options).out);
    assert_int_equal(count_takes(NULL, "dropout"), 1);
    assert_string_equal(succeeds("rm -rf s && " ON_RIG "%s -- %s" SAMPLES, options, HINDERED).out,
                        idle);
    ES_AUTO char *reseeded = es_format("%s --seed 1", options);
    assert_string_not_equal(succeeds(MEASURE_AS_SHIPPED SAMPLES, reseeded).out, idle);
    fails(2, "give a whole number", "earshot-rig --seed 1.5 -- true");
}

TEST(a_command_takes_no_time_but_what_it_spends_on_the_rig)
{
    write_rig("plan.first_deg=0 plan.last_deg=20 plan.step_deg=10 table.driver=command "
              "table.command=./turn");
    char *sums[2];
    for (int slow = 0; slow < 2; slow++) {
        write_text("turn",
                   "#!/bin/sh\nsleep %g\n[ $1 = 0 ] || exec earshot table turn \"$1\" --rig "
                   "\"$SOURCE/config/virtual.ini\"\nearshot table home --rig "
                   "\"$SOURCE/config/virtual.ini\"\n",
                   0.1 * slow);
        sums[slow] = es_format(
            "%s", succeeds("chmod +x turn; " MEASURE_AS_SHIPPED SAMPLES, "--angle 2").out);
    }
    assert_int_equal(count_takes("ears", "ok"), 3);
    assert_string_equal(sums[0], sums[1]);
    free(sums[0]);
    free(sums[1]);
}

/* A busy machine can only make it slower still. */
TEST(speed_paces_the_clock_and_changes_nothing_else)
{
    write_rig("");
    succeeds("earshot-rig --angle 1 --log log.json -- earshot table home");
    ES_OWNED(json_t) *unpaced = rig_log();
    double began_s = es_now_s();
    succeeds("earshot-rig --angle 1 --speed 1 --log log.json -- earshot table home");
    ES_OWNED(json_t) *paced = rig_log();
    assert_near(number(paced, "rested_s"), number(unpaced, "rested_s"), 0);
    assert_between(number(paced, "rested_s"), 1, es_now_s() - began_s + 0.05);
}

TEST(the_firmwares_watchdog_stops_a_table_whose_program_has_died)
{
    write_rig("");
    ES_AUTO char *killer = es_path_beside_program("kill_at.so");
    fails(137, "",
          "ln -sf '%s' . && earshot-rig --angle 1 --log log.json -- sh -c 'KILL_AT_WAIT=700 "
          "LD_PRELOAD=./kill_at.so:$LD_PRELOAD exec earshot table turn 150'",
          killer);
    ES_OWNED(json_t) *cut_short = rig_log();
    assert_between(number(cut_short, "table_deg"), 45, 70);
}

TEST(a_program_that_knows_nothing_of_the_clock_is_still_answered)
{
    static const char *const openings[] = {
        "--tcp -- bash -c 'exec 3<> /dev/tcp/127.0.0.1/${EARSHOT_RIG_PORT##*:}",
        "-- env -u LD_PRELOAD bash -c 'exec 3<> $EARSHOT_RIG_PORT"};
    for (size_t i = 0; i < ES_COUNT(openings); i++)
        assert_contains(
            succeeds("earshot-rig %s; echo status >&3; grep -m 1 state= <&3'", openings[i]).out,
            "state=idle");
}

/* ffmpeg records by asking the card again and again. */
TEST(another_program_can_play_and_record)
{
    es_error error;
    succeeds("earshot-rig --format S16_LE --channels 2 --log log.json -- sh -c 'ffmpeg -v error -f "
             "lavfi -i sine=d=1:r=48000 -ac 2 -f alsa earshot && "
             "ffmpeg -v error -y -f alsa -i earshot -frames:a 20 room.wav'");
    ES_OWNED(json_t) *log = rig_log();
    ES_OWNED(es_sound) *room = es_sound_read("room.wav", &error);
    require(room, &error);
    assert_near(number(log, "sweeps.0.length_s"), 1, 0.1);
    assert_between((double)room->frames, 20 * 512, 20 * 1024);
}
