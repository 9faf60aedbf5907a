/* A stored sample of every format version that earshot has written. The samples never change: a new
 * version gets a new one. Also the limits on what is read. */
#include "listening/listening_test.h"
#include "listening/tuning.h"
#include "tests/support/check.h"
#include "web/address.h"
#include "web/retakes.h"

static void copy_samples(void)
{
    succeeds("rm -rf ./*; cp -r \"$SOURCE\"/tests/formats/samples/* .");
}

TEST(a_session_opens_and_gives_its_old_result)
{
    copy_samples();
    succeeds("earshot process session-1 -o out.sofa");
    assert_between(compare_files("out.sofa", "session-1.sofa").all.sdr_db, 25, 150);
}

TEST(a_session_with_a_turn_a_height_and_a_tracker_opens)
{
    copy_samples();
    ES_OWNED(json_t) *result = answers("earshot process session-2 -o out.sofa --json");
    assert_near(number(result, "session.version"), 2, 0);
    assert_contains(json_string_value(member(result, "session.trackers.0")), "ms late");
    es_comparison score = compare_files("out.sofa", "session-2.sofa");
    assert_int_equal(score.directions, 3);
    assert_between(score.all.sdr_db, 20, INFINITY);
}

TEST(takes_keep_what_was_wrong_with_their_original)
{
    copy_samples();
    ES_OWNED(json_t) *result = answers("earshot process takes-3 -o out.sofa --json");
    assert_string_equal(es_json_string(member(result, "suspects.0"), "check"), "sweeps");
    assert_between(compare_files("out.sofa", "session-1.sofa").all.sdr_db, 25, 150);
}

TEST(calibrations_open_and_apply)
{
    copy_samples();
    assert_contains(succeeds("earshot info calibration-room-1.json").out, "3.88 ms");
    succeeds("earshot import s --sweep session-1/sweep.wav --takes takes.csv --calibration "
             "calibration-reference-1.json && earshot process s -o plain.sofa");
    assert_between(compare_files("plain.sofa", "session-1.sofa").all.sd_db, 0, 1);
    assert_contains(succeeds("earshot process s -o out.sofa --correction "
                             "calibration-against-1.json && ncdump -h out.sofa")
                        .out,
                    "corrected by");
    assert_between(compare_files("out.sofa", "plain.sofa").all.sd_db, 0.1, 3);
    succeeds("earshot export plain.sofa -o out.sofa --headphones calibration-headphones-1.json");
    assert_between(compare_files("out.sofa", "plain.sofa").all.sd_db, 2, 6);
}

TEST(models_open_and_estimate)
{
    copy_samples();
    succeeds("xz -d hrir-1.model.xz && earshot process session-1 --model hrir-1.model -o out.sofa");
    assert_between(compare_files("out.sofa", "session-1.sofa").all.sdr_db, 15, 150);
    succeeds("earshot predict --features person.csv --model population-1.model --grid "
             "session-1.sofa --rate 16000 -o out.sofa");
    assert_between(compare_files("out.sofa", "session-1.sofa").all.sd_db, 0.5, 7);
}

TEST(a_tuning_and_a_listening_test_go_on)
{
    es_error error;
    copy_samples();
    ES_OWNED(es_tuning) *tuning = es_tuning_open("tuning-1", &(es_tuning_options){0}, &error);
    require(tuning, &error);
    assert_near(number(tuning->store.record, "angles.2.sliders.2"), -3, 0);
    assert_between(compare_files("tuning-1/tuned.sofa", "tuning-1/start.sofa").all.sd_db, 0.1, 3);
    assert_null(es_tuning_open("tuning-1", &(es_tuning_options){0}, &error));
    assert_contains(error.message, "another program");
    ES_OWNED(json_t) *results = answers("earshot listen listening-1 --results --json");
    assert_near(number(results, "answered"), 2, 0);
}

TEST(a_named_listening_test_and_headphones_with_seatings_open)
{
    copy_samples();
    ES_OWNED(json_t) *results = answers("cp listening-named-1.json listening-1/listening.json && "
                                        "earshot listen listening-1 --results --json");
    assert_string_equal(es_json_string(results, "listener"), "L1");
    assert_string_equal(json_string_value(member(results, "sets.1.label")), "second");
    assert_contains(succeeds("cat listening-1/answers.csv").out, ",-33,1\n");
    assert_contains(succeeds("earshot export calibration-headphones-seatings-1.json -o p.sofa").err,
                    "1 seating");
}

TEST(past_a_limit_a_file_is_refused_at_once)
{
    static const char *const cases[][2] = {
        {"truncate -s 3G big", "earshot table status --rig big"},
        {"true", "earshot predict --features big -o out"},
        {"true", "earshot process session-1 --model big -o out"},
        {"true", "earshot export session-1.sofa --headphones big -o out.sofa"},
        {"true", "earshot publish session-1.sofa --study big -o out"},
        {"true", "earshot calibrate reference --microphone big -o out"},
        {"{ echo time,azimuth; yes 1,1 | head -n 200000; } > big",
         "earshot render session-1.sofa session-1/sweep.wav --path big -o out"},
        {"{ echo x1,x2; yes 1, | head -n 900000 | tr -d '\\n'; } > big",
         "earshot predict --features big -o out"},
        {"printf '.snd\\0\\0\\0\\30\\377\\377\\377\\377\\0\\0\\0\\3\\0\\0\\273\\200\\0\\0\\0\\1' > "
         "big; truncate -s 3G big",
         "earshot render session-1.sofa big -o out"}};
    copy_samples();
    for (size_t i = 0; i < ES_COUNT(cases); i++)
        assert_contains(fails(1, "limit", "%s; " CAPPED "%s", cases[i][0], cases[i][1]).err, "big");
}

TEST(a_list_of_retakes_and_a_pages_address_open)
{
    es_error error;
    copy_samples();
    succeeds("cp retakes-1.json session-1/.retakes.json");
    ES_OWNED(json_t) *retakes = es_retakes_read("session-1", &error);
    assert_near(number(retakes, "0.azimuth_deg"), 90, 0);
    succeeds("sed \"s/PLACE/$(printf '\"%%s\"' \"$(pwd -P)/tuning-1\" | sha256sum | cut -c-64)/\" "
             "address-1.json > tuning-1/.address.json");
    assert_int_equal(es_address_recall("tuning-1").port, 40123);
}

TEST(a_key_with_inputs_opens)
{
    copy_samples();
    ES_OWNED(json_t) *result = answers("cp study-1.ini study-2.ini && earshot publish "
                                       "session-1.sofa --study study-2.ini -o database-1 --json");
    assert_string_equal(json_string_value(member(result, "subjects.0.name")), "S001");
    assert_int_equal(json_array_size(member(result, "subjects")), 1);
}
