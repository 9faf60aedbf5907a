/* earshot export and earshot render. */
#include "dsp/curve.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "formats/csv.h"
#include "hrtf/render.h"
#include "tests/support/check.h"

#define EXPORT "earshot export " ES_KEMAR_PATH " "

TEST(another_rate_and_length_keep_the_responses)
{
    succeeds(EXPORT "-o out.sofa --rate 96000 --length 1024");
    ES_OWNED(es_set) *set = load_set("out.sofa");
    assert_near(set->rate_hz, 96000, 0);
    assert_int_equal(set->length, 1024);
    es_comparison score = compare_files("out.sofa", ES_KEMAR_PATH);
    assert_between(score.all.sdr_db, 35, 100);
    assert_near(score.gain_db, 0, 0.05);
    assert_contains(succeeds(EXPORT "-o out.sofa --length 32").err, "cuts off");
}

TEST(minimum_phase_keeps_the_levels_and_puts_the_itd_in_data_delay)
{
    succeeds(EXPORT "-o out.sofa --minimum-phase");
    es_comparison score = compare_files("out.sofa", ES_KEMAR_PATH);
    assert_between(score.all.sd_db, 0, 0.3);
    assert_between(score.itd_error_us, 0, 8);
    assert_contains(succeeds("mysofa2json -c out.sofa > /dev/null && ncdump -h out.sofa").out,
                    "Data.Delay(M, R)");
    succeeds(EXPORT "-o out.sofa --minimum-phase --built-in-delays");
    assert_between(compare_files("out.sofa", ES_KEMAR_PATH).itd_error_us, 0, 8);
    assert_renders_on_the_left("out.sofa", 0);
    succeeds(EXPORT "-o wavs --minimum-phase --length 128");
    ES_OWNED(es_sound) *side = load_sound("wavs/0279_az90_el0.wav");
    assert_between((double)es_peak_index(es_sound_channel(side, ES_RIGHT), 128) -
                       (double)es_peak_index(side->samples, 128),
                   24, 40);
    fails(1, "exists already", EXPORT "-o wavs");
}

TEST(diffuse_field_equalisation_removes_any_common_colour)
{
    ES_OWNED(es_set) *set = kemar_ring(10);
    save_set(set, "plain.sofa");
    for (size_t row = 0; row < es_set_rows(set); row++)
        es_biquad_run(es_biquad_design(ES_BELL, 5000, 1, 10, set->rate_hz), es_set_row(set, row),
                      set->length);
    save_set(set, "coloured.sofa");
    succeeds("for f in plain coloured; do earshot export $f.sofa -o $f-df.sofa --diffuse-field || "
             "exit; done");
    assert_between(compare_files("coloured.sofa", "plain.sofa").all.sd_db, 3, 10);
    assert_between(compare_files("coloured-df.sofa", "plain-df.sofa").all.sd_db, 0, 0.15);
    ES_OWNED(es_set) *flat = load_set("plain-df.sofa");
    assert_near(es_power_db(es_energy(flat->samples, es_set_rows(flat) * flat->length) /
                            (double)es_set_rows(flat)),
                -0.5, 1);
}

TEST(a_headphone_equaliser_is_applied_to_each_ear)
{
    write_text("phones.json",
               "{\"format\": \"earshot calibration\", \"version\": 1, \"kind\": \"headphones\", "
               "\"equaliser\": {\"hz\": [20, 20000], \"left_db\": [6, 6], \"right_db\": [0, 0]}}");
    succeeds(EXPORT "-o out.sofa --headphones phones.json");
    assert_near(compare_files("out.sofa", ES_KEMAR_PATH).ild_error_db, 6, 0.01);
}

TEST(hesuvi_gets_its_fourteen_channels_in_order)
{
    static const int order[][2] = {{30, 0},  {30, 1},  {90, 0},  {90, 1},  {150, 0},
                                   {150, 1}, {0, 0},   {330, 1}, {330, 0}, {270, 1},
                                   {270, 0}, {210, 1}, {210, 0}, {0, 1}};
    ES_OWNED(es_set) *ring = kemar_ring(30);
    for (size_t row = 0; row < es_set_rows(ring); row++) /* KEMAR's ears are mirror images */
        es_scale(es_set_row(ring, row), ring->length, 1 + 0.01 * (double)row);
    save_set(ring, "ring.sofa");
    succeeds("earshot export ring.sofa -o out.wav");
    ES_OWNED(es_sound) *sound = load_sound("out.wav");
    assert_int_equal(sound->channels, ES_COUNT(order));
    for (size_t i = 0; i < ES_COUNT(order); i++)
        assert_near(es_energy(es_sound_channel(sound, i), sound->frames) /
                        es_energy(es_set_response(ring, (size_t)order[i][0] / 30, order[i][1]),
                                  ring->length),
                    1, 1e-5);
    ring->count = 4;
    save_set(ring, "ring.sofa");
    fails(1, "nothing near azimuth 150", "earshot export ring.sofa -o out.wav");
}

TEST(the_table_holds_levels_itd_and_ild)
{
    es_error error;
    ES_OWNED(es_set) *set = es_set_new(1, 128, 48000);
    set->directions[0] = (es_direction){60, 0, 1};
    es_set_row(set, ES_LEFT)[20] = 1;
    es_set_row(set, ES_RIGHT)[44] = 0.5;
    save_set(set, "one.sofa");
    succeeds("earshot export one.sofa -o out.csv");
    ES_OWNED(es_csv) *csv = es_csv_read("out.csv", "azimuth", &error);
    assert_string_equal(es_csv_cell(csv, 0, 4), "500.0");
    assert_string_equal(es_csv_cell(csv, 0, 5), "6.02");
    assert_string_equal(es_csv_cell(csv, 0, es_csv_columns(csv) - 1), "-6.02");
}

TEST(a_still_sound_is_convolved_exactly)
{
    es_error error;
    es_random random = es_random_seeded(1);
    ES_AUTO double *x = noise_of(&random, 3000);
    es_scale(x, 3000, 0.05);
    require(es_sound_write(&(es_sound){1, 3000, 44100, x}, "in.wav", &error), &error);
    succeeds("earshot render " ES_KEMAR_PATH " in.wav -o out.wav --azimuth -90");
    ES_OWNED(es_sound) *out = load_sound("out.wav");
    ES_OWNED(es_set) *ring = kemar_ring(90);
    assert_int_equal(out->frames, 3000 + ring->length - 1);
    for (int ear = 0; ear < ES_EARS; ear++) {
        double *heard = es_sound_channel(out, (size_t)ear);
        for (size_t n = 0; n < ring->length; n++)
            es_add_scaled(heard + n, x, 3000, -es_set_response(ring, 3, ear)[n]);
        assert_near(es_peak(heard, out->frames), 0, 1e-6);
    }
}

TEST(a_moving_tone_goes_round_without_clicks)
{
    write_text("path.csv", "Time (s);Azimuth;Elevation\n0;90;0\n0,5;90;0\n1,5;270;20\n");
    succeeds("ffmpeg -v error -y -f lavfi -i sine=f=1000:d=2:r=48000 -c:a pcm_f32le in.wav && "
             "earshot render " ES_KEMAR_PATH " in.wav -o out.wav --path path.csv");
    ES_OWNED(es_sound) *out = load_sound("out.wav");
    double *left = es_sound_channel(out, ES_LEFT);
    const double *right = es_sound_channel(out, ES_RIGHT);
    assert_between(es_energy(left, 20000) / es_energy(right, 20000), 2, 100);
    assert_between(es_energy(right + 76000, 20000) / es_energy(left + 76000, 20000), 2, 100);
    double peak = es_peak(left, out->frames);
    es_butterworth(ES_HIGH_PASS, 8, 4000, 48000, left, out->frames);
    assert_between(es_peak(left + 4800, 86400) / peak, 0, 1e-3);
}

TEST(a_path_is_read_in_the_units_that_its_headings_name)
{
    static const char *const paths[] = {"time (ms),azimuth_rad\n0,0\n1500,1.5707963268\n",
                                        "Time in min;Azimuth [Grad]\n0;0\n0,025;90\n",
                                        "time_ms,azimuth/deg\n0,0\n1500,90\n"};
    es_error error;
    size_t count = 0;
    for (size_t i = 0; i < ES_COUNT(paths); i++) {
        write_text("path.csv", "%s", paths[i]);
        ES_AUTO es_waypoint *points = es_path_read("path.csv", &count, &error);
        require(points, &error);
        assert_near(points[1].time_s, 1.5, 1e-9);
        assert_near(points[1].direction.azimuth_deg, 90, 1e-6);
    }
    write_text("path.csv", "time (samples),azimuth\n0,0\n48000,90\n");
    assert_null(es_path_read("path.csv", &count, &error));
    assert_contains(error.message, "line 2: 'time (samples)'");
}
