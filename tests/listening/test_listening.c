/* A listening test's settings, loudness and scores, without its page. */
#include "dsp/filter.h"
#include "dsp/loudness.h"
#include "dsp/vector.h"
#include "listening/interval.h"
#include "listening/trials.h"
#include "tests/support/check.h"

static void write_sets(void)
{
    succeeds(
        "rm -rf ./*; cp \"$SOURCE\"/tests/formats/samples/calibration-headphones-1.json p.json");
    write_text("q.json",
               "{\"format\": \"earshot calibration\", \"version\": 1, \"kind\": \"headphones\", "
               "\"subject\": \"Bo\", "
               "\"equaliser\": {\"hz\": [20, 20000], \"left_db\": [1, 1], \"right_db\": [0, 0]}}");
    ES_OWNED(es_set) *ring = kemar_ring(30);
    save_set(ring, "a.sofa");
    for (size_t row = 0; row < es_set_rows(ring); row++)
        es_biquad_run(es_biquad_design(ES_BELL, 15000, 1, 15, ring->rate_hz), es_set_row(ring, row),
                      ring->length);
    save_set(ring, "b.sofa");
}

TEST(a_test_is_resumed_only_as_it_was_begun)
{
    static const char *const others[][2] = {{"--seed 8", "--seed is 7"},
                                            {"--repeats 3", "--repeats is 2"},
                                            {"--test delay", "--test is horizontal"},
                                            {"--headphones q.json", "other --headphones"},
                                            {"--listener Bo", "listener is 'Ada'"},
                                            {"b.sofa a.sofa", "not its set 1"},
                                            {"a.sofa", "2 set(s)"},
                                            {"--label y --label x", "other labels"}};
    write_sets();
    const char *all =
        "--seed 7 --repeats 2 --test horizontal --headphones p.json --label x --label y"
        " > address & until grep -q ^http address; do kill -0 $! || exit; sleep 0.02; done; kill "
        "$!; wait $! && rm address";
    assert_contains(succeeds("earshot listen t a.sofa b.sofa --listener Ada %s", all).err,
                    "Beginning");
    for (size_t i = 0; i < ES_COUNT(others); i++)
        fails(1, others[i][1], "earshot listen t %s --results", others[i][0]);
    assert_contains(
        succeeds("earshot listen t ./a.sofa \"$PWD/b.sofa\" --listener ada %s", all).err,
        "Resuming the horizontal test of 'Ada'");
    fails(1, "has changed",
          "mv b.sofa old.sofa; earshot export old.sofa --gain 1 -o b.sofa; earshot listen t a.sofa "
          "b.sofa --results");
    fails(1, "one for each", "earshot listen u a.sofa b.sofa --label x --results");
    assert_contains(
        succeeds("earshot listen u a.sofa --listener Ada --headphones q.json --results").err,
        "calibrated on 'Bo'");
    fails(1, "no --headphones",
          "earshot listen v a.sofa --results && earshot listen v --headphones p.json --results");
}

TEST(listeners_get_orders_of_their_own)
{
    write_sets();
    assert_true(
        strtol(succeeds(
                   "for who in a b c d; do earshot listen $who/test a.sofa --results > /dev/null; "
                   "grep -A 40 trials $who/test/listening.json | cksum; done | sort -u | wc -l")
                   .out,
               NULL, 10) >= 3);
}

static double noise_level_dba(const es_set *set)
{
    enum { LENGTH = 6000 };
    es_random random = es_random_seeded(2);
    ES_AUTO double *noise = noise_of(&random, LENGTH);
    double power = 0;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *heard = es_doubles(LENGTH);
        es_add_filtered(heard, LENGTH, noise, LENGTH,
                        (es_taps){es_set_row(set, row), set->length, 0, 1}, 1);
        power += es_db_gain(2 * es_loudest_dba(heard, LENGTH, set->rate_hz));
    }
    return es_power_db(power);
}

TEST(sets_of_another_colour_are_as_loud)
{
    write_sets();
    succeeds("earshot listen t a.sofa b.sofa --results");
    ES_OWNED(es_set) *plain = load_set("t/set-1.sofa");
    ES_OWNED(es_set) *bright = load_set("t/set-2.sofa");
    assert_near(noise_level_dba(bright), noise_level_dba(plain), 0.3);
    assert_true(es_set_unit_gain(plain) / es_set_unit_gain(bright) > es_db_gain(1.5));
}

TEST(intervals_are_wilsons_and_students)
{
    es_interval share =
        es_pooled_interval(&(es_tally){263, 81, 81}, 1, true); /* Newcombe 1998, Table II */
    assert_near(share.low, 0.2553, 1e-4);
    assert_near(share.high, 0.3662, 1e-4);
    es_interval mean = es_pooled_interval(&(es_tally){11, 110, 1100 + 10 * 11}, 1, false);
    assert_near(mean.high - 10, 2.228, 2e-3);
    assert_true(isnan(es_pooled_interval(&(es_tally){1, 30, 900}, 1, false).low));
}

TEST(a_pooled_interval_holds_the_truth_though_listeners_differ)
{
    es_random random = es_random_seeded(3);
    int held = 0;
    for (int study = 0; study < 1000; study++) {
        es_tally listeners[8] = {{0}};
        for (size_t i = 0; i < ES_COUNT(listeners); i++)
            for (double skill = es_random_uniform(&random, 0.3, 0.9); listeners[i].count < 48;
                 listeners[i].count++)
                listeners[i].squares = listeners[i].sum += es_random_uniform(&random, 0, 1) < skill;
        es_interval found = es_pooled_interval(listeners, ES_COUNT(listeners), true);
        held += found.low <= 0.6 && found.high >= 0.6;
    }
    assert_between(held, 930, 975);
}

/* Right for the set labelled "own", and straight ahead for the other. It stays open. */
static es_listening *take_test(const char *folder, const char *arguments, size_t answers)
{
    es_error error;
    succeeds("earshot listen %s %s --repeats 1 --results", folder, arguments);
    es_listening *listening = es_listening_open(folder, &(es_listening_options){0}, &error);
    require(listening, &error);
    for (size_t trial = 0; trial < answers; trial++) {
        es_answer asked = es_answer_at(listening, trial);
        require(es_listening_answer(
                    listening, trial,
                    strcmp(es_json_item(listening->labels, asked.set), "own") ? 0 : asked.angle,
                    NULL, &error),
                &error);
    }
    return listening;
}

TEST(running_tests_are_pooled_by_label)
{
    write_sets();
    ES_OWNED(es_listening) *first =
        take_test("1", "a.sofa b.sofa --label own --label other --listener Ada --seed 1", 24);
    ES_OWNED(es_listening) *second =
        take_test("2", "a.sofa b.sofa --label other --label own --listener Bo --seed 2", 24);
    ES_OWNED(es_listening) *third = take_test("3", "a.sofa --label own --listener ADA", 5);
    ES_OWNED(json_t) *one = answers("earshot listen 2 --results --json");
    assert_string_equal(es_json_string(one, "listener"), "Bo");
    assert_string_equal(es_json_string(one, "date"),
                        es_json_string(second->store.record, "created"));
    ES_OWNED(json_t) *all = answers("earshot listen 1 2 3 --results --json -o all");
    assert_near(number(all, "sets.0.answers"), 29, 0);
    assert_near(number(all, "sets.0.listeners"), 2, 0);
    assert_near(number(all, "sets.0.correct_percent_interval.0"), 100 * 29 / (29 + 1.96 * 1.96),
                0.05);
    assert_near(number(all, "sets.1.correct_percent"), 8.3, 0);
    assert_near(number(all, "tests.1.seed"), 2, 0);
    assert_string_equal(succeeds("grep -c ',\"Bo\",horizontal,2,' all/answers.csv").out, "24\n");
    assert_near(number(all, "sets.0.by_listener.0.answers"), 17, 0);
    assert_contains(succeeds("cat all/summary-by-listener.csv").out, "\n\"other\",\"Bo\",12,8.3,");
    succeeds("! grep -r '[ab].sofa' all");
    fails(1, "named twice", "earshot listen 1 ./1 --results");
    fails(1, "one kind at a time",
          "earshot listen 4 a.sofa b.sofa --test delay --results && earshot listen 1 4 --results");
    fails(1, "listener's own test", "earshot listen 1 2 --results -o 3");
    fails(2, "give --results", "earshot listen 1 2");
}

TEST(a_copy_of_a_test_counts_once)
{
    es_error error;
    write_sets();
    ES_OWNED(es_listening) *test = take_test("c1", "a.sofa", 5);
    succeeds("cp -r c1 c2");
    require(es_listening_answer(test, 5, 0, NULL, &error), &error);
    ES_OWNED(json_t) *once = answers("cp -r c1 c3 && earshot listen c2 c1 c3 --results --json");
    assert_near(number(once, "answered"), 6, 0);
    assert_near(number(once, "sets.0.listeners"), 1, 0);
    ES_OWNED(es_listening) *copy = es_listening_open("c2", &(es_listening_options){0}, &error);
    require(copy && es_listening_answer(copy, 5, 1, NULL, &error), &error);
    fails(1, "went different ways after 5", "earshot listen c1 c2 --results");
}

TEST(pooled_results_under_codes_name_nobody)
{
    write_sets();
    write_text("study.ini", "[study]\nversion = 1\n[codes]\nQuentin = X1\n");
    succeeds("earshot export a.sofa --set ListenerShortName=Yorick -o yorick.sofa && earshot "
             "publish yorick.sofa --study study.ini -o db");
    ES_OWNED(es_listening) *first =
        take_test("quentin", "a.sofa b.sofa --label own --label Quentin-fit", 24);
    ES_OWNED(es_listening) *second =
        take_test("y", "yorick.sofa --label own --listener Yorick", 12);
    ES_OWNED(es_listening) *third = take_test("y2", "yorick.sofa --listener YORICK", 3);
    succeeds("earshot listen quentin y y2 --results --study study.ini -o coded --json > all.json");
    succeeds("! grep -riE 'quentin|yorick|[.]sofa|[0-9]{4}-[0-9]{2}-' coded all.json");
    assert_contains(succeeds("cat coded/summary-by-listener.csv").out,
                    "\n\"own\",\"S001\",12,100,");
    succeeds("grep -q Yorick y/listening.json");
    ES_OWNED(es_listening) *stranger = take_test("zed", "a.sofa", 1);
    fails(1, "'zed' has no code", "earshot listen y zed --results --study study.ini");
}
