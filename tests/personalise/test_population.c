/* earshot fill, predict and factor. `make accuracy` scores them on people. */
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "hrtf/between.h"
#include "personalise/factor_folder.h"
#include "tests/support/check.h"

static double itd_us(const es_set *set, double azimuth_deg, double elevation_deg)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * set->length);
    size_t index = es_set_nearest(set, (es_direction){azimuth_deg, elevation_deg, 1});
    return 1e6 * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                          es_set_response(set, index, ES_RIGHT), set->length, set->rate_hz);
}

TEST(a_filled_ring_keeps_what_was_measured_and_plays_on_the_correct_side)
{
    ES_OWNED(es_set) *ring = kemar_ring(10);
    save_set(ring, "ring.sofa");
    succeeds("earshot fill ring.sofa -o full.sofa");
    ES_OWNED(es_set) *full = load_set("full.sofa");
    assert_int_equal(es_set_predicted_count(full), full->count - 36);
    for (size_t index = 0; index < ring->count; index++) {
        size_t place = es_set_nearest(full, ring->directions[index]);
        assert_false(full->predicted[place]);
        assert_memory_equal(es_set_response(full, place, ES_LEFT),
                            es_set_response(ring, index, ES_LEFT),
                            ES_EARS * ring->length * sizeof(double));
    }
    assert_near(itd_us(full, 0, 90), 0, 30);
    assert_renders_on_the_left("full.sofa", 40);
    assert_contains(succeeds("earshot info full.sofa").out, "were not measured");
    ES_OWNED(es_set) *finer = kemar_ring(5);
    save_set(finer, "grid.sofa");
    succeeds("earshot fill ring.sofa --grid grid.sofa -o finer.sofa && earshot report finer.sofa "
             "-o r.html && grep -c '36 of the 72 directions are predicted' r.html");
    ES_OWNED(json_t) *again =
        answers("earshot export full.sofa --rate 48000 -o other.sofa && earshot fill other.sofa "
                "--grid " ES_KEMAR_PATH " -o again.sofa --json");
    assert_near(number(again, "measured"), 36, 0);
    assert_near(number(again, "directions"), 710, 0);
}

TEST(the_seams_are_smooth_in_level_and_delay_at_any_gain_and_polarity)
{
    es_random random = es_random_seeded(1);
    ES_OWNED(es_set) *whole = kemar_ring(30);
    for (int round = 0; round < 3; round++) {
        ES_OWNED(es_set) *late = es_set_slice(whole, -50L * round, whole->length + 100);
        ES_OWNED(es_set) *ring = es_set_resample(late, round ? 48000.0 * round : 22050);
        es_scale(ring->samples, es_set_rows(ring) * ring->length,
                 es_db_gain(es_random_uniform(&random, -60, 30)) * (round % 2 ? -1 : 1));
        ES_OWNED(es_set) *beside = es_set_like(ring, 8, ring->rate_hz);
        for (size_t index = 0; index < ring->count; index++)
            beside->directions[index].elevation_deg = 0.6;
        save_set(ring, "ring.sofa");
        save_set(beside, "beside.sofa");
        succeeds("earshot fill ring.sofa --grid beside.sofa -o full.sofa");
        ES_OWNED(es_set) *full = load_set("full.sofa");
        full->count = ring->count;
        es_comparison seam = compare_sets(full, ring, (es_compare_settings){.no_fit = true});
        assert_between(seam.all.sd_db, 0.01, 0.8);
        assert_between(seam.itd_error_us, 0, 10);
        assert_between(
            compare_sets(full, ring, (es_compare_settings){300, 1500, .no_fit = true}).all.sdr_db,
            12, 100);
    }
}

TEST(a_larger_head_is_predicted_to_have_a_larger_itd)
{
    double itds_us[2];
    for (int large = 0; large < 2; large++) {
        write_text(
            "p.csv",
            "Measured on Monday\n\nSubjectID;X1 (cm);x3;x16;L_d5;R_d5;shoe\nAnn;%s;6,1;NaN;41\n",
            large ? "16,6;21,5;60" : "13,8;18;53");
        assert_contains(succeeds("earshot predict --features p.csv -o p.sofa").err,
                        "no measure 'shoe'");
        ES_OWNED(es_set) *set = load_set("p.sofa");
        assert_int_equal(es_set_predicted_count(set), set->count);
        itds_us[large] = itd_us(set, 90, 0);
    }
    assert_between(itds_us[0], 600, 800);
    assert_between(itds_us[1] - itds_us[0], 25, 150);
    assert_renders_on_the_left("p.sofa", 0);
}

TEST(implausible_or_unknown_measures_are_named)
{
    static const char *const cases[][2] = {
        {"x1,x3\n152,19\n", "x1 is 152"},        {"x1,x3\n152,19\n", "millimetres for centimetres"},
        {"x1,x3\n15 cm,19\n", "line 2"},         {"x1,x3\n15,#DIV/0!\n", "x3 is '#DIV/0!'"},
        {"x1,x3\ncm,cm\n15,19\n", "x1 is 'cm'"}, {"a,b\n1,2\n", "none of the model's measures"},
        {"x1,x3\n15,19\n14,18\n", "--subject"},  {"x1,x3\n", "no header row"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_text("p.csv", "%s", cases[i][0]);
        fails(1, cases[i][1], "earshot predict --features p.csv -o none.sofa");
    }
    assert_false(es_file_exists("none.sofa"));
}

/* A head scaled by `size` has its whole response stretched by as much. */
static void save_scaled(const es_set *ring, double size, const char *path)
{
    ES_OWNED(es_set) *copy = es_set_slice(ring, 0, 200);
    copy->rate_hz /= size;
    ES_OWNED(es_set) *scaled = es_set_resample(copy, 48000);
    save_set(scaled, path);
}

TEST(a_lab_can_train_on_any_columns)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    FILE *table = fopen("table.csv", "we");
    fputs("subject,ear length,note,luck\n", table);
    for (int person = 0; person < 10; person++) {
        ES_AUTO char *path = es_format("lab_%02d.sofa", person);
        save_scaled(ring, 0.93 + 0.015 * person, path);
        fprintf(table, "%d,%g,fine,%d\n", person, 65 * (0.93 + 0.015 * person), person * 7 % 10);
    }
    fclose(table);
    save_scaled(ring, 1.057, "truth.sofa");
    write_text("p.csv", "ear length\n68.7\n");
    succeeds("earshot train --features table.csv -o lab.model lab_*.sofa && for m in ridge nishino "
             "mean; do "
             "earshot predict --features p.csv --model lab.model --grid truth.sofa --method $m -o "
             "$m.sofa || exit; done");
    es_comparison mean = compare_files("mean.sofa", "truth.sofa");
    for (int published = 0; published < 2; published++) {
        es_comparison own = compare_files(published ? "nishino.sofa" : "ridge.sofa", "truth.sofa");
        assert_between(own.all.sd_db, 0, 0.8 * mean.all.sd_db);
        assert_between(own.itd_error_us, 0, 0.5 * mean.itd_error_us);
    }
    fails(1, "not a population model",
          "earshot fill truth.sofa -o x.sofa --model \"$SOURCE/calibration/hrir.model\"");
    fails(1, "3 people at least", "earshot train --population -o few.model lab_01.sofa");
}

TEST(a_true_common_factor_is_found)
{
    es_random random = es_random_seeded(2);
    ES_OWNED(es_set) *set = es_set_new(60, 40, 48000);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *common = noise_of(&random, 25);
        for (size_t index = 0; index < set->count; index++)
            for (size_t tap = 0; tap < 16; tap++)
                es_add_scaled(es_set_response(set, index, ear) + tap, common, 25,
                              es_random_normal(&random));
    }
    ES_OWNED(es_factors) *factors = es_factor(set, &(es_factor_options){25, ES_START_BEST, 2000});
    for (int ear = 0; ear < ES_EARS; ear++)
        assert_between(es_power_db(factors->error[ear] / factors->energy[ear]), -130, -60);
}

TEST(the_written_factors_give_the_set_back_and_render)
{
    es_error error;
    ES_OWNED(es_set) *ring = kemar_ring(10);
    ES_OWNED(es_set) *set = es_set_slice(ring, 0, 200);
    save_set(set, "ring.sofa");
    double before_db = 0;
    for (int regions = 4; regions > 0; regions -= 3) {
        ES_OWNED(json_t) *figures = answers(
            "earshot factor ring.sofa --length 120 --rounds 60 --regions %d -o f --json", regions);
        ES_OWNED(es_set) *back = es_factor_folder_read("f", &error);
        require(back, &error);
        double miss = 0;
        double energy = 0;
        for (size_t index = 0; index < set->count; index++) {
            double *x =
                es_set_response(back, es_set_nearest(back, set->directions[index]), ES_LEFT);
            es_add_scaled(x, es_set_response(set, index, ES_LEFT), set->length, -1);
            miss += es_energy(x, set->length);
            energy += es_energy(es_set_response(set, index, ES_LEFT), set->length);
        }
        assert_near(es_power_db(miss / energy), number(figures, "left.error_db"), 0.05);
        assert_between(number(figures, "left.error_db"), regions == 1 ? before_db : -100,
                       number(figures, "left.window_error_db") - 1);
        before_db = number(figures, "left.error_db");
    }
    succeeds("mysofa2json -c f/directional.sofa > /dev/null && earshot render f f/common.wav -o "
             "out.wav --azimuth 0:360");
    ES_OWNED(json_t) *curve =
        answers("earshot factor ring.sofa --length 50 --rounds 5 --curve -o f --json");
    assert_between(number(curve, "by_length.0.left.error_db"), -100,
                   number(curve, "by_length.8.left.error_db") - 10);
    fails(1, "200 samples", "earshot factor ring.sofa --length 300 -o g");
}
