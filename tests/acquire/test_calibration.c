/* The calibration runs on the virtual rig, and their use by later measurements. */
#include "dsp/curve.h"
#include "dsp/vector.h"
#include "tests/support/measuring.h"

static void assert_echo(const json_t *room, double delay_ms)
{
    double nearest_ms = INFINITY;
    for (size_t i = 0; i < json_array_size(member(room, "echoes")); i++) {
        double found_ms = number(json_array_get(member(room, "echoes"), i), "delay_ms");
        nearest_ms =
            fabs(found_ms - delay_ms) < fabs(nearest_ms - delay_ms) ? found_ms : nearest_ms;
    }
    assert_near(nearest_ms, delay_ms, 0.05);
}

TEST(the_rooms_echoes_and_reverberation_are_found)
{
    write_grbl_rig(FULL_RATE "sweep.decay_s=0.5");
    ES_OWNED(json_t) *office = answers(ON_RIG "-- earshot calibrate room --rig rig.ini --json");
    assert_near(number(office, "echoes.0.delay_ms"), alongside_ms(1.2), 0.05);
    assert_echo(office, alongside_ms(1.5));
    assert_echo(office, alongside_ms(1.85));
    assert_near(number(office, "rt60_s"), 0.5, 0.075);
    assert_near(number(office, "noise_dbfs"), -77, 2);
    assert_between(number(office, "latency_ms"), 9, 100);
    ES_OWNED(json_t) *wall = answers(ON_RIG "--room wall -- earshot calibrate room --json");
    assert_near(number(wall, "echoes.0.delay_ms"), alongside_ms(0.433), 0.05);
    assert_near(number(wall, "rt60_s"), 0.5, 0.075);
    assert_near(number(wall, "keep"), 32, 2);
    assert_contains(json_string_value(member(wall, "advice.0")),
                    "0.7 ms: a surface about 0.4 m to one side");
}

TEST(one_reference_serves_later_sessions_which_keep_a_copy)
{
    write_grbl_rig("");
    succeeds(ON_RIG "-- sh -c 'earshot calibrate reference -o ref.json && earshot calibrate room "
                    "-o room.json'");
    write_grbl_rig("calibration.reference=ref.json calibration.room=room.json");
    assert_lacks(succeeds(MEASURE, "").err, "warning");
    assert_int_equal(count_takes("reference", NULL), 0);
    succeeds("cmp room.json s/calibration-room.json && cp ref.json kept.json && rm ref.json");
    assert_between(against_ideal().all.sdr_db, 30, 100);
    fails(1, "[calibration] reference: ref.json", MEASURE, "");
    write_grbl_rig("calibration.reference=room.json");
    fails(1, "'calibrate reference' is needed", MEASURE, "");
}

TEST(a_session_without_takes_does_not_keep_a_reference_that_no_longer_matches)
{
    write_grbl_rig("plan.step_deg=60");
    succeeds(ON_RIG "-- earshot calibrate reference -o ref.json && rm -rf s && mkdir s");
    write_grbl_rig("plan.step_deg=60 calibration.reference=ref.json operator.command=false");
    fails(1, "'false subject' failed", RESUME, "");
    succeeds("test -e s/calibration-reference.json");
    write_grbl_rig("plan.step_deg=60 calibration.reference=ref.json audio.rate_hz=44100");
    assert_contains(succeeds(RESUME, "").err, "A new reference is taken");
    assert_int_equal(count_takes("reference", "ok"), 1);
    succeeds("test ! -e s/calibration-reference.json");
}

TEST(a_reference_that_no_longer_matches_is_named)
{
    write_grbl_rig("plan.step_deg=60");
    succeeds(ON_RIG "-- earshot calibrate reference -o ref.json");
    write_grbl_rig("plan.step_deg=60 calibration.reference=ref.json audio.rate_hz=44100");
    assert_contains(succeeds(MEASURE, "").err, "no longer matches the rig (audio.rate_hz");
    assert_int_equal(count_takes("reference", "ok"), 1);
    write_grbl_rig("plan.step_deg=60 calibration.reference=ref.json");
    write_text("loud.ini", OFFICE "[loudspeaker]\ngain_db = 10\n");
    assert_contains(succeeds(MEASURE, "--room loud.ini").err, "dB louder");
    succeeds("sed -i 's/\"created\": \"2.../\"created\": \"2001/' ref.json");
    assert_contains(succeeds(MEASURE, "").err, "hours old");
}

static double loudest_db(void)
{
    ES_OWNED(json_t) *log = rig_log();
    double loudest = -INFINITY;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++)
        loudest = fmax(loudest, number(json_array_get(member(log, "sweeps"), i), "peak_db"));
    return loudest;
}

TEST(with_a_calibrator_the_ceiling_is_85_dba_unless_set)
{
    write_grbl_rig(FULL_RATE);
    ES_OWNED(json_t) *reference =
        answers(ON_RIG "-- earshot calibrate reference -o ref.json --calibrator live --json");
    assert_near(number(reference, "sensitivity_db"), -26.02, 0.05);
    /* 0.2 at 1 m gives 102.5 dB of direct sound at 1.5 m, and the room adds to it. */
    double full_scale_dba = number(reference, "full_scale_dba");
    assert_between(full_scale_dba, 102, 114);
    write_grbl_rig(
        FULL_RATE USUAL_START
        "plan.step_deg=60 calibration.reference=ref.json level.snr_db=100 level.ceiling_db=0");
    /* KEMAR's ears would bring the inputs to their limit first. */
    succeeds("earshot export head.sofa -o dull.sofa --diffuse-field");
    assert_contains(succeeds(MEASURE, "--head dull.sofa").err, "dB(A) at the head");
    assert_between(loudest_db() + full_scale_dba, 83.4, 85.01);
    write_text("loud.ini", OFFICE "[loudspeaker]\ngain_db = 12\n");
    succeeds(MEASURE, "--room loud.ini");
    assert_between(loudest_db() + 12 + full_scale_dba, 80, 86.5);
    write_grbl_rig(
        FULL_RATE USUAL_START
        "plan.step_deg=60 calibration.reference=ref.json level.snr_db=100 level.ceiling_dba=70");
    succeeds(MEASURE, "");
    assert_between(loudest_db() + full_scale_dba, 68.4, 70.01);
    fails(1, "no calibrator's tone",
          ON_RIG "-- earshot calibrate reference -o x.json --calibrator s/takes/0001.wav");
}

TEST(the_headphone_equaliser_flattens_a_new_seating_and_leaves_its_notch)
{
    es_error error;
    write_grbl_rig(FULL_RATE "headphones.left_output=2 headphones.right_output=3");
    ES_OWNED(json_t) *made =
        answers(ON_RIG "-- earshot calibrate headphones -o phones.json --filter eq.wav --json");
    assert_near(number(made, "seatings"), 5, 0);
    assert_between(loudest_db(), -70, -29.99);
    es_random random = es_random_seeded(77);
    ES_OWNED(es_sound) *filter = es_sound_read("eq.wav", &error);
    ES_OWNED(es_fft) *fft = es_fft_new(16384);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_OWNED(es_sound) *seating = es_headphone_response(ear, 48000, &random);
        const double *taps = es_sound_channel(filter, (size_t)ear);
        ES_OWNED(es_curve) *level =
            es_curve_of(fft, es_sound_channel(seating, (size_t)ear), seating->frames, 48000, 0.1);
        ES_OWNED(es_curve) *equaliser = es_curve_of(fft, taps, filter->frames, 48000, 0.1);
        for (int hz = 200; hz <= 6400; hz *= 2)
            assert_near(es_curve_at(level, hz) + es_curve_at(equaliser, hz), -5.8, 0.7);
        assert_between(es_curve_at(equaliser, 9000), 3, 12.1);
        assert_between(es_energy(taps, 48) / es_energy(taps, filter->frames), 0.98, 1);
    }
    write_grbl_rig("headphones.left_output=3 headphones.right_output=2");
    fails(1, "turn the headphones round", ON_RIG "-- earshot calibrate headphones -o phones.json");
}

TEST(a_calibration_sweep_that_lost_frames_is_repeated)
{
    static const char *const kinds[] = {"room", "headphones"};
    write_grbl_rig("headphones.left_output=2 headphones.right_output=3");
    for (size_t i = 0; i < ES_COUNT(kinds); i++) {
        assert_lacks(succeeds(ON_RIG "-- earshot calibrate %s -o made.json", kinds[i]).err,
                     "trying again");
        ES_OWNED(json_t) *log = rig_log();
        assert_contains(succeeds(ON_RIG "--fault gap:%zu -- earshot calibrate %s -o made.json",
                                 json_array_size(member(log, "sweeps")), kinds[i])
                            .err,
                        "lost frames; trying again");
    }
}

TEST(a_session_keeps_the_correction_that_the_rig_names)
{
    succeeds("cp \"$SOURCE/tests/formats/samples/calibration-against-1.json\" against.json");
    write_grbl_rig("plan.step_deg=60 calibration.against=against.json");
    succeeds(MEASURE " && rm against.json", "");
    assert_contains(succeeds("earshot process s -o s.sofa && ncdump -h s.sofa").out,
                    "corrected by");
}

TEST(every_loudspeaker_is_surveyed_and_the_worst_is_named)
{
    write_grbl_rig("loudspeaker_2.output=2 loudspeaker_2.elevation_deg=-30 loudspeaker_3.output=3 "
                   "loudspeaker_3.elevation_deg=30");
    const char *said =
        succeeds(ON_RIG "--elevations 0,-30,30 -- earshot calibrate room -o room.json").out;
    assert_contains(said, "Loudspeaker 2 is the worst");
    ES_OWNED(json_t) *room = answers("cat room.json");
    assert_near(number(room, "worst_loudspeaker"), 2, 0);
    assert_near(number(room, "keep_ms"), 1.74, 0.03);
    assert_near(number(room, "loudspeakers.1.elevation_deg"), -30, 0);
    assert_near(number(room, "loudspeakers.0.echoes.0.delay_ms"), alongside_ms(1.2), 0.05);
}
