/* A tuning's settings and its files, without its page. */
#include "dsp/resample.h"
#include "hrtf/compare.h"
#include "listening/tuning.h"
#include "tests/support/check.h"

static es_tuning *open_tuning(const char *folder, es_tuning_options options)
{
    es_error error;
    es_tuning *tuning = es_tuning_open(folder, &options, &error);
    require(tuning, &error);
    return tuning;
}

static void refused(const char *folder, es_tuning_options options, const char *words)
{
    es_error error;
    assert_null(es_tuning_open(folder, &options, &error));
    assert_contains(error.message, words);
}

static bool move(es_tuning *tuning, size_t angle, double first, double second, double third)
{
    ES_OWNED(json_t) *sliders = json_pack("[fff]", first, second, third);
    return es_tuning_set(tuning, angle, sliders, &(es_error){.message = ""});
}

TEST(a_tuning_is_resumed_only_with_its_own_start_and_model)
{
    succeeds("cp " ES_KEMAR_PATH " a.sofa && cp \"$SOURCE\"/calibration/median.json same.json && "
             "earshot export a.sofa --gain 1 -o b.sofa");
    es_error error;
    ES_OWNED(json_t) *model = es_median_read("same.json", &error);
    json_array_set_new(member(model, "mean"), 3, json_real(0.5));
    require(es_json_write(model, "other.json", &error), &error);
    es_tuning_close(open_tuning("t", (es_tuning_options){.from = "a.sofa"}));
    es_tuning_close(
        open_tuning("t", (es_tuning_options){.from = "./a.sofa", .model = "same.json"}));
    refused("t", (es_tuning_options){.model = "other.json"}, "another model");
    refused("t", (es_tuning_options){.from = "b.sofa"}, "another start");
    es_tuning_close(open_tuning("mean", (es_tuning_options){0}));
    refused("mean", (es_tuning_options){.from = "a.sofa"}, "another start");

    succeeds("rm t/own*.sofa; mv a.sofa moved.sofa"); /* as release 0.1 left it */
    ES_OWNED(es_tuning) *without = open_tuning("t", (es_tuning_options){0});
    assert_contains(es_json_item(without->warnings, 0), "give --from");
    es_tuning_close(es_steal(&without));
    refused("t", (es_tuning_options){.from = "b.sofa"}, "another start");
    es_tuning_close(open_tuning("t", (es_tuning_options){.from = "moved.sofa"}));
    assert_between(compare_files("t/own-tuned.sofa", "moved.sofa").all.sdr_db, 100, 400);
}

TEST(a_failed_write_leaves_the_files_as_they_were)
{
    ES_OWNED(es_tuning) *tuning = open_tuning("f", (es_tuning_options){0});
    succeeds("mv f/tuning.json kept; mkdir f/tuning.json");
    assert_false(move(tuning, 2, 3, 0, 0));
    assert_between(compare_files("f/tuned.sofa", "f/start.sofa").all.sdr_db, 100, 400);
    succeeds("rmdir f/tuning.json");
    assert_true(move(tuning, 3, 1, 0, 0));
    assert_near(number(tuning->store.record, "angles.2.sliders.0"), 0, 0);
}

typedef struct {
    double largest_db;
    double mean_db;
} steps;

/* The SD between directions that are neighbours in the set's order. */
static steps steps_of(const es_set *set)
{
    ES_OWNED(es_set) *next = es_set_slice(set, 0, set->length);
    memcpy(next->samples, es_set_response(set, 1, ES_LEFT),
           (es_set_rows(set) - ES_EARS) * set->length * sizeof(double));
    ES_OWNED(es_pairing) *pairing = es_pairing_new(
        next, set, &(es_compare_settings){.no_fit = true}, &(es_error){.message = ""});
    steps found = {0};
    for (size_t row = 0; row < es_set_rows(set) - ES_EARS; row++) {
        double sd_db = es_pairing_score(pairing, row, 200, 16000).sd_db;
        found = (steps){fmax(found.largest_db, sd_db),
                        found.mean_db + sd_db / (double)es_set_rows(set)};
    }
    return found;
}

static void assert_smooth_along(const es_set *tuned, const es_set *own, const size_t *path,
                                size_t count)
{
    ES_OWNED(es_set) *before = es_set_pick(own, path, count);
    ES_OWNED(es_set) *after = es_set_pick(tuned, path, count);
    print_message("steps: largest %.2f from %.2f dB, mean %.2f from %.2f\n",
                  steps_of(after).largest_db, steps_of(before).largest_db, steps_of(after).mean_db,
                  steps_of(before).mean_db);
    assert_between(steps_of(after).largest_db, 0, steps_of(before).largest_db + 1.5);
    assert_between(steps_of(after).mean_db, 0, steps_of(before).mean_db + 0.5);
}

TEST(the_tuning_goes_into_the_own_set_as_it_was_heard_and_without_seams)
{
    ES_OWNED(es_set) *kemar = short_head();
    ES_OWNED(es_set) *own = es_set_resample(kemar, 48000);
    save_set(own, "own.sofa");
    ES_OWNED(es_tuning) *tuning = open_tuning("s", (es_tuning_options){.from = "own.sofa"});
    es_random random = es_random_seeded(6);
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++)
        assert_true(move(tuning, angle, es_random_uniform(&random, -2, 2),
                         es_random_uniform(&random, -2, 2), es_random_uniform(&random, -2, 2)));
    ES_OWNED(es_set) *tuned = load_set("s/own-tuned.sofa");
    assert_int_equal(tuned->count, own->count);
    assert_near(tuned->rate_hz, 48000, 0);
    assert_between(compare_files("s/tuned.sofa", "s/start.sofa").all.sd_db, 2, 10);
    assert_between(compare_files("s/tuned.sofa", "s/own-tuned.sofa").all.sd_db, 0, 0.5);
    assert_between(compare_sets(tuned, own, (es_compare_settings){0}).itd_error_us, 0, 10);
    size_t side = es_set_nearest(own, (es_direction){70, 0, 1});
    assert_memory_equal(es_set_response(tuned, side, ES_LEFT), es_set_response(own, side, ES_LEFT),
                        ES_EARS * own->length * sizeof(double));
    size_t path[72];
    for (size_t i = 0; i < ES_COUNT(path); i++)
        path[i] = es_set_nearest(own, (es_direction){5 * (double)i, 0, 1});
    assert_smooth_along(tuned, own, path, ES_COUNT(path));
    for (size_t i = 0; i < 27; i++)
        path[i] = es_set_nearest(own, es_median_direction(-40 + 10 * (double)i));
    assert_smooth_along(tuned, own, path, 27);
}
