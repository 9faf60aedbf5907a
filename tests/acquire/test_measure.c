/* Clean measurements through ALSA, libserialport and the firmware. */
#include "estimate/result.h"
#include "tests/support/measuring.h"

static void assert_no_retake(size_t directions)
{
    assert_int_equal(count_takes("ears", NULL), directions);
    assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
}

static void assert_clean(size_t directions, double least_sdr_db)
{
    assert_no_retake(directions);
    es_comparison score = against_ideal();
    assert_between(score.all.sdr_db, least_sdr_db, 100);
    assert_between(score.itd_error_us, 0, least_sdr_db < 25 ? 10 : 3);
}

TEST(a_whole_ring_has_no_retake_and_the_table_rests_during_sweeps)
{
    for (int wall = 0; wall < 2; wall++) {
        (wall ? write_grbl_rig : write_rig)(FULL_RATE USUAL_START
                                            "plan.first_deg=0 plan.last_deg=360 plan.step_deg=10");
        assert_contains(succeeds(MEASURE_AS_SHIPPED, wall ? "--room wall" : "--room office").err,
                        " left\n");
        assert_no_retake(36);
        /* The truth has the subject's sway in its times, and the head's own set has not. */
        ES_OWNED(es_result) *result = process((es_estimate_settings){0});
        ES_OWNED(es_set) *truth = load_set("truth.sofa");
        ES_OWNED(es_set) *head = load_set("head.sofa");
        es_comparison score =
            compare_sets(es_result_set(result), truth, (es_compare_settings){.align = true});
        assert_between(timing_error_us(es_result_set(result), head), 0, 5);
        assert_between(score.all.sdr_db, wall ? 18 : KEMAR_SDR_DB, 100);
        assert_between(score.itd_error_us, 0, wall ? 10 : 3);
        assert_int_equal(count_takes("closing", "ok"), 1);
        ES_OWNED(json_t) *log = rig_log();
        for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++)
            assert_true(json_is_false(member(json_array_get(member(log, "sweeps"), i), "moved")));
        assert_between(number(log, "farthest_deg"), 180, 190);
        assert_near(number(log, "table_deg"), 0, 0.1);
    }
}

TEST(every_format_and_channel_count_gives_the_same_head)
{
    static const char *const cards[] = {"--format S16_LE --channels 2",
                                        "--format S24_LE --channels 3",
                                        "--format S32_LE --channels 18", "--format FLOAT_LE"};
    write_grbl_rig("plan.step_deg=60");
    for (size_t i = 0; i < ES_COUNT(cards); i++) {
        succeeds(MEASURE, cards[i]);
        assert_clean(3, 30);
    }
}

TEST(repeats_and_other_rates_work)
{
    static const char *const rigs[] = {"sweep.repeats=3", "audio.rate_hz=44100",
                                       "audio.rate_hz=96000", "audio.rate_hz=16000"};
    for (size_t i = 0; i < ES_COUNT(rigs); i++) {
        ES_AUTO char *changes = es_format("plan.step_deg=60 %s", rigs[i]);
        write_grbl_rig(changes);
        assert_lacks(succeeds(MEASURE, "").err, "warning");
        assert_clean(3, i + 1 < ES_COUNT(rigs) ? 30 : 24);
    }
}

TEST(a_time_stretched_pulse_works_at_the_usual_settings_and_its_weak_bass_is_told)
{
    write_grbl_rig(FULL_RATE "plan.step_deg=60 sweep.type=tsp");
    for (int seed = 0; seed < 2; seed++) {
        ES_AUTO char *option = es_format("--seed %d", seed);
        assert_contains(succeeds(MEASURE, option).err, "warning: The sweep is weak in the bass");
        assert_clean(3, 30);
    }
    assert_contains(succeeds("earshot process s -o s.sofa").err, "the ITD may be off");
}

TEST(nothing_is_resampled_unnoticed)
{
    write_grbl_rig(FULL_RATE);
    fails(1, "44100", MEASURE, "--rate 44100");
    write_grbl_rig(FULL_RATE "audio.device=plug:earshot");
    fails(1, "earshot: ", MEASURE, "--rate 44100");
    assert_false(es_file_exists("s"));
}

TEST(a_missing_card_port_or_channel_is_named_and_leaves_nothing)
{
    static const char *const cases[][2] = {{"audio.device=hw:77,0", "hw:77,0"},
                                           {"table.port=/dev/ttyNONE", "/dev/ttyNONE"},
                                           {"audio.right_input=9", "channel"},
                                           {"sweep.lenght_s=2", "did you mean 'length_s'"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_grbl_rig(cases[i][0]);
        fails(1, cases[i][1], MEASURE, "");
        assert_false(es_file_exists("s"));
    }
}

TEST(the_level_starts_low_and_never_passes_the_ceiling)
{
    write_grbl_rig("plan.step_deg=60 level.start_db=-55 level.ceiling_db=-27 level.snr_db=100");
    assert_contains(succeeds(MEASURE, "").err, "short of the target");
    ES_OWNED(json_t) *log = rig_log();
    double before_db = -65;
    bool seated = false;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++) {
        const json_t *sweep = json_array_get(member(log, "sweeps"), i);
        if (json_is_true(member(sweep, "seated")) != seated)
            before_db = -65;
        seated = json_is_true(member(sweep, "seated"));
        assert_between(number(sweep, "peak_db"), -56, fmin(before_db + 10.1, -26.99));
        before_db = number(sweep, "peak_db");
    }
    assert_near(before_db, -27, 1.5);
}

TEST(a_modest_target_stays_below_the_ceiling)
{
    write_grbl_rig(USUAL_START "plan.step_deg=60 level.snr_db=60");
    succeeds(MEASURE, "");
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    assert_between(number(session, "takes.1.level_db"), -45, -25);
    assert_between(number(session, "takes.1.readings.snr_db"), 57, 75);
}

TEST(drift_between_two_clocks_is_measured_and_removed)
{
    write_grbl_rig("audio.capture_device=earshot_in");
    for (int sign = -1; sign <= 1; sign += 2) {
        succeeds(MEASURE, sign > 0 ? "--drift 200" : "--drift -200");
        ES_OWNED(json_t) *session = answers("earshot info s --json");
        assert_near(number(session, "takes.0.drift_ppm"), 200 * sign, 0.5);
        assert_clean(9, 30);
    }
}

/* A whole buffer may pass between two readings of the cards' positions. */
TEST(each_recording_follows_the_second_clock_on_a_busy_computer)
{
    write_grbl_rig(FULL_RATE "audio.capture_device=earshot_in");
    succeeds(MEASURE, "--drift 200 --fault busy-computer");
    assert_clean(9, 30);
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    for (size_t i = 0; i < json_array_size(member(session, "takes")); i++) {
        const json_t *take = json_array_get(member(session, "takes"), i);
        assert_near(number(take, "capture_frame"), 1.0002 * number(take, "playback_frame"), 2048);
    }
}

/* The first probe records for longer than a take, since the latency is not yet known. */
TEST(reverberation_that_outlasts_a_take_is_no_burst)
{
    write_grbl_rig("level.start_db=-30 level.ceiling_db=-30 plan.step_deg=60");
    for (int tenths = 6; tenths <= 12; tenths += 2) {
        succeeds("sed 's/^version.*/&\\nrt60_s = %g/' " STILL_OFFICE " > lively.ini",
                 tenths / 10.0);
        succeeds(MEASURE, "--room lively.ini");
        assert_clean(3, 25);
    }
}

TEST(a_loopback_carries_the_time_base_across_runs)
{
    write_grbl_rig("audio.loopback_output=4 audio.loopback_input=4");
    succeeds(MEASURE, "--loopback");
    succeeds(RESUME " --retake 0,15,30", "--loopback");
    assert_between(against_ideal().all.sdr_db, 30, 100);
}

TEST(retakes_join_the_session_and_old_takes_stay)
{
    write_grbl_rig("");
    succeeds(MEASURE " && cksum s/takes/* > before", "");
    assert_contains(succeeds("earshot-rig -- earshot measure s").err, "is complete");
    fails(1, "no take at azimuth 7", "earshot-rig -- earshot measure s --retake 7");
    succeeds(RESUME " --retake 30,-15,0,45", "");
    assert_int_equal(count_takes("ears", "ok"), 13);
    succeeds("cksum s/takes/* | head -n $(wc -l < before) | cmp - before");
    assert_between(against_ideal().all.sdr_db, 30, 100);
}

TEST(a_session_of_the_first_format_can_be_measured_on)
{
    succeeds("mkdir old && cd old && cp -r \"$SOURCE\"/tests/formats/samples/*-1* . && earshot-rig "
             "--room room-1.ini -- earshot measure session-1 --rig rig-1.ini --retake 90");
    ES_OWNED(json_t) *session = answers("earshot info old/session-1 --json");
    assert_int_equal(json_array_size(member(session, "takes")), 5);
    assert_string_equal(es_json_string(session, "subject"), "KEMAR");
}

TEST(a_changed_rig_file_is_noticed)
{
    write_grbl_rig("plan.step_deg=60");
    succeeds(MEASURE, "");
    write_grbl_rig("plan.step_deg=30 sweep.length_s=1");
    fails(1, "sweep.length_s was '0.4' and is now '1'", RESUME, "");
    write_grbl_rig("plan.step_deg=30");
    assert_contains(succeeds(RESUME, "").err, "plan.step_deg was '60' and is now '30'");
    assert_int_equal(count_takes("ears", "ok"), 5);
}

/* The sweeps and decay of the last take. */
static double seconds_per_take(void)
{
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    const json_t *takes = member(session, "takes");
    const json_t *last = json_array_get(takes, json_array_size(takes) - 1);
    return number(last, "period_frames") / number(session, "rate_hz");
}

TEST(eight_loudspeakers_overlap_in_half_the_time_with_the_same_result)
{
    static const char arc[] = "--elevations 0,-30,-20,-10,10,20,30,40";
    double seconds[2];
    double sd_db[2];
    for (int overlap = 0; overlap < 2; overlap++) {
        ES_AUTO char *changes =
            es_format("plan.step_deg=60 sweep.length_s=1 sweep.decay_s=0.5 sweep.overlap=%s",
                      overlap ? "yes" : "no");
        write_grbl_rig(changes);
        succeeds("n=1; for e in -30 -20 -10 10 20 30 40; do n=$((n + 1)); printf '[loudspeaker "
                 "%%s]\\noutput = %%s\\nelevation_deg = %%s\\n' $n $n $e; done >> rig.ini");
        succeeds(MEASURE, arc);
        assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
        es_comparison score = score_session();
        assert_int_equal(score.directions, 24);
        sd_db[overlap] = score.all.sd_db;
        seconds[overlap] = seconds_per_take();
        succeeds("cp s.sofa %d.sofa", overlap);
    }
    assert_between(seconds[1] / seconds[0], 0.1, 0.5);
    assert_near(sd_db[1], sd_db[0], 0.3);
    assert_between(compare_files("1.sofa", "0.sofa").all.sd_db, 0, 0.3);
}
