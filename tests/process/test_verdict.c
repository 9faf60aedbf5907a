/* The three grades, and how they travel with a SOFA file. */
#include "dsp/filter.h"
#include "formats/stored_quality.h"
#include "tests/support/check.h"

static es_set *graded_ring(double sdr_db)
{
    es_set *ring = kemar_ring(30);
    ring->expected_sdr_db = es_doubles(es_set_rows(ring));
    for (size_t row = 0; row < es_set_rows(ring); row++)
        ring->expected_sdr_db[row] = sdr_db;
    es_set_suspects(ring);
    return ring;
}

static void suspect(es_set *set, const es_direction *from, es_action action)
{
    json_array_append_new(
        es_set_suspects(set),
        es_suspect_json((es_suspect){"leak", from, "<b>.wav", action, "A <b>fault.", 0}));
}

static void assert_verdict(const char *command, const char *verdict)
{
    ES_OWNED(json_t) *all = answers("%s", command);
    assert_string_equal(es_json_string(all, "verdict"), verdict);
}

TEST(the_grades_are_those_of_the_manual)
{
    static const struct {
        double sdr_db;
        es_grade grade;
    } cases[] = {{30, ES_GOOD}, {29.9, ES_FAIR}, {23, ES_FAIR},
                 {20, ES_FAIR}, {19.9, ES_POOR}, {NAN, ES_GOOD}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_OWNED(es_set) *set = graded_ring(cases[i].sdr_db);
        assert_int_equal(es_set_grade(set), cases[i].grade);
        es_set_doubt(set, "A doubt.");
        assert_int_equal(es_set_grade(set), ES_MAX(cases[i].grade, ES_FAIR));
        suspect(set, set->directions, ES_LEFT_OUT);
        suspect(set, NULL, ES_MENDED);
        assert_int_equal(es_set_grade(set), ES_MAX(cases[i].grade, ES_FAIR));
        suspect(set, NULL, ES_KEPT);
        assert_int_equal(es_set_grade(set), ES_POOR);
    }
    ES_OWNED(es_set) *set = graded_ring(40);
    set->expected_sdr_db[4] = 3;
    assert_int_equal(es_set_grade(set), ES_FAIR);
}

TEST(a_verdict_travels_through_fill_export_info_report_and_a_second_estimate)
{
    ES_OWNED(es_set) *set = graded_ring(35);
    suspect(set, NULL, ES_KEPT);
    save_set(set, "poor.sofa");
    assert_verdict("earshot fill poor.sofa -o full.sofa --json", "poor");
    assert_contains(
        succeeds("earshot export full.sofa -o short.sofa --rate 48000 --minimum-phase").err,
        "verdict is poor");
    ES_OWNED(json_t) *info =
        answers("mysofa2json -c short.sofa > /dev/null && earshot info short.sofa --json");
    assert_string_equal(es_json_string(info, "verdict"), "poor");
    assert_true(json_equal(member(info, "suspects"), es_set_suspects(set)));
    assert_near(number(info, "expected_sdr_db.mean"), 35, 0);
    const char *page = succeeds("earshot report poor.sofa -o page.html && cat page.html").out;
    assert_contains(page, "Poor. One channel leaks into the other (the check");
    assert_lacks(page, "A <b>fault");
    assert_verdict("earshot estimate poor.sofa -o again.sofa --json", "poor");
    assert_contains(succeeds("ncdump -h short.sofa").out, ":EarshotVerdict = \"poor\"");
}

TEST(a_file_with_no_verdict_is_not_called_good)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    save_set(ring, "plain.sofa");
    ES_OWNED(json_t) *info = answers("earshot info plain.sofa --json");
    assert_true(json_is_null(member(info, "verdict")));
    assert_contains(succeeds("earshot report plain.sofa -o page.html && cat page.html").out,
                    "Not graded");
}

TEST(cutting_a_file_short_lowers_its_verdict)
{
    ES_OWNED(es_set) *set = graded_ring(40);
    save_set(set, "good.sofa");
    assert_verdict(
        "earshot export good.sofa -o out.sofa --length 600 && earshot info out.sofa --json",
        "good");
    assert_verdict(
        "earshot export good.sofa -o out.sofa --length 60 && earshot info out.sofa --json", "poor");
}

TEST(exchanged_ears_are_mended_by_swap_ears_and_the_verdict_follows)
{
    ES_OWNED(es_set) *set = graded_ring(40);
    for (size_t index = 0; index < set->count; index++) /* no mirror image of the left */
        es_butterworth(ES_LOW_PASS, 2, 12000, set->rate_hz, es_set_response(set, index, ES_RIGHT),
                       set->length);
    save_set(set, "good.sofa");
    assert_verdict(
        "earshot export good.sofa --swap-ears -o swapped.sofa && earshot info swapped.sofa --json",
        "poor");
    ES_OWNED(json_t) *back = answers(
        "earshot export swapped.sofa --swap-ears -o back.sofa && earshot info back.sofa --json");
    assert_string_equal(es_json_string(back, "verdict"), "fair");
    assert_near(number(back, "expected_sdr_db.mean"), 40, 0.1);
    assert_near(compare_files("back.sofa", "good.sofa").all.sd_db, 0, 1e-9);
    assert_contains(
        succeeds("earshot export swapped.sofa --mirror -o back.sofa && earshot info back.sofa").out,
        "mirror image");
    assert_between(compare_files("back.sofa", "good.sofa").all.sd_db, 1, 20);
    es_set_forget_quality(set);
    es_set_exchange_ears(set);
    save_set(set, "foreign.sofa");
    assert_contains(succeeds("earshot info foreign.sofa").out,
                    "'earshot export --swap-ears' mends it");
}

TEST(too_many_suspects_or_a_damaged_verdict_never_make_a_file_better)
{
    ES_OWNED(es_set) *set = graded_ring(40);
    for (int i = 0; i < 200; i++)
        suspect(set, set->directions, ES_MENDED);
    suspect(set, NULL, ES_KEPT);
    save_set(set, "many.sofa");
    assert_verdict("mysofa2json -c many.sofa > /dev/null && earshot info many.sofa --json", "poor");
    assert_contains(succeeds("earshot info many.sofa").out, "more finding(s) did not fit");
    static const char *const texts[] = {"{", "[]",
                                        "{\"version\": 2, \"suspects\": [], \"doubts\": []}",
                                        "{\"version\": 1, \"suspects\": [1], \"doubts\": []}"};
    for (size_t i = 0; i < ES_COUNT(texts); i++) {
        ES_OWNED(es_set) *damaged = graded_ring(40);
        es_quality_parse(texts[i], damaged);
        assert_int_equal(es_set_grade(damaged), ES_POOR);
    }
}
