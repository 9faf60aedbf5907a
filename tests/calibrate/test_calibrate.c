/* The calibrations, from recordings. */
#include "dsp/filter.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "formats/microphone.h"
#include "tests/support/check.h"
#include "tests/support/rendering.h"

TEST(seeded_rooms_are_described_from_recordings)
{
    es_random random = es_random_seeded(3);
    ES_OWNED(es_set) *head = kemar_ring(90);
    for (int round = 0; round < 8; round++) {
        studio setup = studio_in("plain-office", head);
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
    studio setup = studio_in("plain-office", head);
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

TEST(headphones_are_equalised_from_recordings_too)
{
    ES_OWNED(rendering) *setup = rendering_new("plain-office", "");
    store_takes(setup, ES_TAKE_EARS, 60, 0, 60);
    ES_OWNED(json_t) *made =
        answers("earshot calibrate headphones --sweep s/sweep.wav --recording s/takes/0003.wav "
                "--recording s/takes/0003.wav -o p.json --json");
    assert_near(number(made, "spread_db"), 0, 0.01);
    assert_contains(json_string_value(member(made, "warnings.0")), "Only 2 seating");
}

TEST(a_headphone_calibration_keeps_its_wearer_and_each_seating)
{
    ES_OWNED(rendering) *setup = rendering_new("plain-office", "");
    store_takes(setup, ES_TAKE_EARS, 60, -60, 120);
    assert_contains(succeeds("earshot calibrate headphones --sweep s/sweep.wav --recording "
                             "s/takes/0002.wav --recording "
                             "s/takes/0003.wav -o p.json --subject Ada --model 'HD 600' > "
                             "/dev/null && earshot info p.json")
                        .out,
                    "HD 600");
    ES_OWNED(json_t) *file =
        answers("earshot export p.json -o p.sofa --set License=CC0 && mysofa2json p.sofa");
    assert_string_equal(json_string_value(member(file, "Attributes.SOFAConventions")),
                        "SimpleHeadphoneIR");
    assert_string_equal(json_string_value(member(file, "Attributes.ListenerShortName")), "Ada");
    assert_string_equal(json_string_value(member(file, "Attributes.SourceModel")), "HD 600");
    assert_string_equal(json_string_value(member(file, "Attributes.License")), "CC0");
    assert_near(number(file, "Dimensions.M"), 2, 0);
    assert_near(number(file, "Dimensions.E"), 2, 0);
    size_t length = (size_t)number(file, "Dimensions.N");
    ES_AUTO double *x =
        es_json_doubles(member(json_object_get(member(file, "Variables"), "Data.IR"), "Values"));
    assert_true(es_energy(x, length) > 2 * es_energy(x + length, length));
    assert_true(es_energy(x + 3 * length, length) > 2 * es_energy(x + 2 * length, length));
    for (int other = 0; other < 2; other++)
        check_contains(succeeds("earshot export head.sofa -o a.sofa --set ListenerShortName=%s && "
                                "earshot export a.sofa -o b.sofa "
                                "--headphones p.json",
                                other ? "Bo" : "ada")
                           .err,
                       "calibrated on 'Ada'", other, HERE);
    fails(
        1, "no seating's response",
        "earshot export \"$SOURCE\"/tests/formats/samples/calibration-headphones-1.json -o p.sofa");
}

static void render_ring(const char *room, double step_deg)
{
    ES_OWNED(rendering) *setup = rendering_new(room, "");
    store_takes(setup, ES_TAKE_EARS, 180, step_deg - 180, step_deg);
}

/* The head at another rate, level, delay and polarity. */
static void write_foreign_set(void)
{
    ES_OWNED(es_set) *head = short_head();
    save_set(head, "head.sofa");
    ES_OWNED(es_set) *late = es_set_slice(head, -100, 400);
    ES_OWNED(es_set) *foreign = es_set_resample(late, 96000);
    es_scale(foreign->samples, es_set_rows(foreign) * foreign->length, -0.01);
    save_set(foreign, "anechoic.sofa");
}

TEST(a_dummy_head_is_scored_against_a_foreign_set_and_judged)
{
    write_foreign_set();
    write_text("off.ini", "[head]\nzero_deg = 3.5\n");
    render_ring("off.ini", 12);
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
    ES_OWNED(es_set) *ring = kemar_ring(5);
    save_set(ring, "ring.sofa");
    outcome brief = fails(1, "", "earshot calibrate against s.sofa ring.sofa --max-itd 0");
    assert_memory_equal(brief.out, "FAIL: SDR", 9);
    assert_contains(brief.out, "MISSED: itd_error_us");
    assert_lacks(brief.out, "left SDR");
    outcome whole = succeeds("earshot calibrate against s.sofa ring.sofa --max-sd 9 --detail");
    assert_memory_equal(whole.out, "PASS: SDR", 9);
    assert_contains(whole.out, "azimuth   elev.  left SDR");
}

TEST(a_correction_learnt_on_one_head_helps_on_another)
{
    write_text("off.ini", "[head]\nzero_deg = -4\nin_ear_db = 5\n");
    render_ring("off.ini", 10);
    succeeds("earshot calibrate against s head.sofa -o against.json");
    /* A head that is a tenth larger, with its ears exchanged. */
    ES_OWNED(es_set) *other = short_head();
    other->rate_hz /= 1.1;
    es_set_mirror(other);
    ES_OWNED(es_set) *same = es_set_slice(other, 0, other->length);
    for (size_t row = 0; row < es_set_rows(other); row++)
        memcpy(es_set_row(other, row), es_set_row(same, row ^ 1U), other->length * sizeof(double));
    save_set(other, "other.sofa");
    succeeds("cp other.sofa head.sofa");
    render_ring("off.ini", 10);
    succeeds("cp against.json s/calibration-against.json && earshot process s -o with.sofa && "
             "earshot process s -o without.sofa --correction none");
    es_comparison with = compare_files("with.sofa", "other.sofa");
    es_comparison without = compare_files("without.sofa", "other.sofa");
    assert_between(with.all.sdr_db, without.all.sdr_db + 4, 100);
    assert_between(with.all.sd_db, 0, without.all.sd_db * 0.7);
    assert_between(with.itd_error_us, 0, without.itd_error_us / 3);
}
