/* The calibration runs, on the virtual rig and from recordings. */
#include "dsp/filter.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "formats/microphone.h"
#include "tests/support/measuring.h"

#define ON_RIG "earshot-rig --head head.sofa --log log.json "

/* The extra path of a first-order image off a surface that runs alongside, `side_m` away. */
static double alongside_ms(double side_m)
{
    return 1e3 * (hypot(1.5, 2 * side_m) - 1.5) / ES_SPEED_OF_SOUND_M_S;
}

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
    write_rig("sweep.decay_s=0.5");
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

TEST(seeded_rooms_are_described_from_recordings)
{
    es_random random = es_random_seeded(3);
    ES_OWNED(es_set) *head = kemar_ring(90);
    for (int round = 0; round < 8; round++) {
        studio setup = studio_in("office", head);
        double side_m = es_random_uniform(&random, 0.35, 1.0);
        setup.room.rt60_s = es_random_uniform(&random, 0.25, 1.0);
        setup.room.head_m[1] = side_m;
        setup.room.seed = round;
        setup.step_deg = 360;
        setup.decay_s = 1.2;
        es_set_free(studio_record(&setup, "t"));
        ES_OWNED(json_t) *room = answers(
            "earshot calibrate room --sweep t/sweep.wav --recording t/reference.wav --json");
        assert_near(number(room, "echoes.0.delay_ms"), alongside_ms(side_m), 0.05);
        assert_near(number(room, "rt60_s") / setup.room.rt60_s, 1, 0.15);
    }
}

TEST(one_reference_serves_later_sessions_which_keep_a_copy)
{
    write_rig("");
    succeeds(ON_RIG "-- sh -c 'earshot calibrate reference -o ref.json && earshot calibrate room "
                    "-o room.json'");
    write_rig("calibration.reference=ref.json calibration.room=room.json");
    assert_lacks(succeeds(MEASURE, "").err, "warning");
    assert_int_equal(count_takes("reference", NULL), 0);
    succeeds("cmp room.json s/calibration-room.json && cp ref.json kept.json && rm ref.json");
    assert_between(score_session().all.sdr_db, 30, 100);
    fails(1, "[calibration] reference: ref.json", MEASURE, "");
    write_rig("calibration.reference=room.json");
    fails(1, "'calibrate reference' is needed", MEASURE, "");
}

TEST(a_session_without_takes_does_not_keep_a_reference_that_no_longer_matches)
{
    write_rig("plan.step_deg=60");
    succeeds(ON_RIG "-- earshot calibrate reference -o ref.json && rm -rf s && mkdir s");
    write_rig("plan.step_deg=60 calibration.reference=ref.json operator.command=false");
    fails(1, "'false subject' failed", RESUME, "");
    succeeds("test -e s/calibration-reference.json");
    write_rig("plan.step_deg=60 calibration.reference=ref.json audio.rate_hz=44100");
    assert_contains(succeeds(RESUME, "").err, "A new reference is taken");
    assert_int_equal(count_takes("reference", "ok"), 1);
    succeeds("test ! -e s/calibration-reference.json");
}

TEST(a_reference_that_no_longer_matches_is_named)
{
    write_rig("plan.step_deg=60");
    succeeds(ON_RIG "-- earshot calibrate reference -o ref.json");
    write_rig("plan.step_deg=60 calibration.reference=ref.json audio.rate_hz=44100");
    assert_contains(succeeds(MEASURE, "").err, "no longer matches the rig (audio.rate_hz");
    assert_int_equal(count_takes("reference", "ok"), 1);
    write_rig("plan.step_deg=60 calibration.reference=ref.json");
    write_text("loud.ini", "[loudspeaker]\ngain_db = 10\n");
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
    write_rig("");
    ES_OWNED(json_t) *reference =
        answers(ON_RIG "-- earshot calibrate reference -o ref.json --calibrator live --json");
    assert_near(number(reference, "sensitivity_db"), -26.02, 0.05);
    /* 0.2 at 1 m gives 102.5 dB of direct sound at 1.5 m, and the room adds to it. */
    double full_scale_dba = number(reference, "full_scale_dba");
    assert_between(full_scale_dba, 102, 114);
    write_rig(
        "plan.step_deg=60 calibration.reference=ref.json level.snr_db=100 level.ceiling_db=0");
    assert_contains(succeeds(MEASURE, "").err, "dB(A) at the head");
    assert_between(loudest_db() + full_scale_dba, 83.4, 85.01);
    write_text("loud.ini", "[loudspeaker]\ngain_db = 12\n");
    succeeds(MEASURE, "--room loud.ini");
    assert_between(loudest_db() + 12 + full_scale_dba, 80, 86.5);
    write_rig(
        "plan.step_deg=60 calibration.reference=ref.json level.snr_db=100 level.ceiling_dba=70");
    succeeds(MEASURE, "");
    assert_between(loudest_db() + full_scale_dba, 68.4, 70.01);
    fails(1, "no calibrator's tone",
          ON_RIG "-- earshot calibrate reference -o x.json --calibrator s/takes/0001.wav");
}

TEST(microphone_files_read_as_their_makers_ship_them)
{
    static const char *const texts[] = {
        "\"Sens Factor =-.8643dB, SERNO: 7000000\"\n100.0\t-1.5\n1000\t0.5\n10000\t3.5\n",
        "*1000Hz\t-38.6\r\n\r\n100.00\t-2.0\r\n1000.00\t0.0\r\n10000.00\t3.0\r\n",
        "* Freq(Hz), SPL(dB), Phase(degrees)\n100, 92.0, 0\n1000, 94.0, 0\n10000, 97.0, 0\n",
        "Frequenz;Pegel\n100,0;-2,0\n1000;0\n10000;3,0\n;\n",
        "100,-2,10\n1000,0,0\n1e4,3,-20\n",
        "  100,0   -2,0\n 1000 0\n10000 3 \n# end\n"};
    es_error error;
    for (size_t i = 0; i < ES_COUNT(texts); i++) {
        write_text("mic.cal", "%s", texts[i]);
        ES_OWNED(es_curve) *curve = es_microphone_read("mic.cal", &error);
        require(curve, &error);
        assert_int_equal(curve->count, 3);
        assert_near(es_curve_at(curve, 20), -2, 1e-9);
        assert_near(es_curve_at(curve, 5500), 1.5, 1e-9);
        assert_int_equal(curve->phase_deg != NULL, i == 4);
    }
    static const char *const bad[][2] = {{"100 1\n1000 x\n", "line 2"},
                                         {"1000 1\n100 2\n", "must rise"},
                                         {"100,5,1,2\n1000,5,2,2\n", "commas"},
                                         {"words\n", "no microphone calibration"}};
    for (size_t i = 0; i < ES_COUNT(bad); i++) {
        write_text("mic.cal", "%s", bad[i][0]);
        assert_null(es_microphone_read("mic.cal", &error));
        assert_contains(error.message, bad[i][1]);
    }
}

TEST(a_measuring_microphones_response_is_removed_from_a_recorded_reference)
{
    es_error error;
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("office", head);
    setup.step_deg = 90;
    ES_OWNED(es_set) *truth = studio_record(&setup, "t");
    save_set(truth, "truth.sofa");
    es_biquad colour = es_biquad_design(ES_BELL, 8000, 1, 6, 48000);
    ES_OWNED(es_sound) *bare = es_sound_read("t/reference.wav", &error);
    es_biquad_run(colour, bare->samples, bare->channels * bare->frames);
    require(es_sound_write(bare, "t/reference.wav", &error), &error);
    double pulse[512] = {1};
    es_biquad_run(colour, pulse, ES_COUNT(pulse));
    ES_OWNED(es_fft) *fft = es_fft_new(8192);
    ES_OWNED(es_curve) *curve = es_curve_of(fft, pulse, ES_COUNT(pulse), 48000, 0);
    FILE *file = fopen("mic.frd", "we");
    for (size_t i = 0; i < curve->count; i++)
        fprintf(file, "%g %g\n", curve->hz[i], curve->level_db[i]);
    fclose(file);
    for (int corrected = 0; corrected < 2; corrected++) {
        succeeds("earshot calibrate reference --sweep t/sweep.wav --recording t/reference.wav -o "
                 "ref.json %s && rm -rf s && "
                 "earshot import s --sweep t/sweep.wav --takes t/takes.csv --calibration ref.json",
                 corrected ? "--microphone mic.frd" : "");
        assert_between(score_session().all.sd_db, corrected ? 0 : 1.5, corrected ? 0.5 : 5);
    }
}

TEST(the_headphone_equaliser_flattens_a_new_seating_and_leaves_its_notch)
{
    es_error error;
    write_rig("headphones.left_output=2 headphones.right_output=3");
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
    write_rig("headphones.left_output=3 headphones.right_output=2");
    fails(1, "turn the headphones round", ON_RIG "-- earshot calibrate headphones -o phones.json");
}

TEST(a_calibration_sweep_that_lost_frames_is_repeated)
{
    static const char *const kinds[] = {"room", "headphones"};
    write_rig("headphones.left_output=2 headphones.right_output=3");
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

TEST(headphones_are_equalised_from_recordings_too)
{
    write_rig("plan.step_deg=60");
    succeeds(MEASURE, "");
    ES_OWNED(json_t) *made =
        answers("earshot calibrate headphones --sweep s/sweep.wav --recording s/takes/0003.wav "
                "--recording s/takes/0003.wav -o p.json --json");
    assert_near(number(made, "spread_db"), 0, 0.01);
    assert_contains(json_string_value(member(made, "warnings.0")), "Only 2 seating");
}

/* The head at another rate, level, delay and polarity. */
static void write_foreign_set(void)
{
    ES_OWNED(es_set) *head = short_head();
    ES_OWNED(es_set) *late = es_set_slice(head, -100, 400);
    ES_OWNED(es_set) *foreign = es_set_resample(late, 96000);
    es_scale(foreign->samples, es_set_rows(foreign) * foreign->length, -0.01);
    save_set(foreign, "anechoic.sofa");
}

TEST(a_dummy_head_is_scored_against_a_foreign_set_and_judged)
{
    write_rig("plan.step_deg=12 plan.first_deg=0 plan.last_deg=360");
    write_foreign_set();
    write_text("off.ini", "[head]\nzero_deg = 3.5\n");
    succeeds(MEASURE, "--room off.ini");
    ES_OWNED(json_t) *all =
        answers("earshot calibrate against s anechoic.sofa --min-sdr 25 --max-sd 1 --json");
    assert_near(number(all, "zero_offset_deg"), -3.5, 0.3);
    assert_true(json_is_true(member(all, "passed")));
    assert_int_equal(json_array_size(member(all, "by_direction")), 30);
    assert_between(number(all, "by_band.2.left.sdr_db"), 20, 100);
    assert_between(number(all, "by_method_and_keep.5.sdr_db"), 0, number(all, "sdr_db") - 5);
    succeeds("earshot process s -o s.sofa");
    ES_OWNED(json_t) *plain = answers("earshot calibrate against s.sofa head.sofa --json");
    assert_true(json_is_true(member(all, "inverted")) != json_is_true(member(plain, "inverted")));
    assert_near(number(plain, "delay_ms") - number(all, "delay_ms"), 100 / 44.1, 0.02);
    assert_near(number(plain, "gain_db") - number(all, "gain_db"), 40, 0.2);
    assert_contains(fails(1, "", "earshot calibrate against s.sofa head.sofa --max-itd 0").out,
                    "FAIL");
}

TEST(a_correction_learnt_on_one_head_helps_on_another)
{
    write_rig("plan.step_deg=10 plan.first_deg=0 plan.last_deg=360");
    write_text("off.ini", "[head]\nzero_deg = -4\nin_ear_db = 5\n");
    succeeds(MEASURE " && earshot calibrate against s head.sofa -o against.json", "--room off.ini");
    /* A head that is a tenth larger, with its ears exchanged. */
    ES_OWNED(es_set) *other = short_head();
    other->rate_hz /= 1.1;
    es_set_mirror(other);
    ES_OWNED(es_set) *same = es_set_slice(other, 0, other->length);
    for (size_t row = 0; row < es_set_rows(other); row++)
        memcpy(es_set_row(other, row), es_set_row(same, row ^ 1U), other->length * sizeof(double));
    save_set(other, "other.sofa");
    write_rig(
        "plan.step_deg=10 plan.first_deg=0 plan.last_deg=360 calibration.against=against.json");
    succeeds(
        MEASURE
        " && earshot process s -o with.sofa && earshot process s -o without.sofa --correction none",
        "--room off.ini --head other.sofa");
    es_comparison with = compare_files("with.sofa", "other.sofa");
    es_comparison without = compare_files("without.sofa", "other.sofa");
    assert_between(with.all.sdr_db, without.all.sdr_db + 4, 100);
    assert_between(with.all.sd_db, 0, without.all.sd_db * 0.7);
    assert_between(with.itd_error_us, 0, without.itd_error_us / 3);
}
