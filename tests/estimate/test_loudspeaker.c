/* A loudspeaker's own ringing is in the reference just as the room is, and only the ears can tell
 * the two apart. */
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/support/check.h"

/* An office with nothing near the head, so that the floor's echo is the first, and a loudspeaker
 * whose edges and resonances ring some 10 dB down. */
static studio with_cabinet(const char *room, const es_set *head, uint64_t seed)
{
    es_random random = es_random_seeded(seed);
    studio setup = studio_in(room, head);
    setup.step_deg = 30;
    setup.sweep_s = 0.4;
    setup.room.scatter_db = setup.room.holder_db = -200;
    setup.room.edges_db = es_random_uniform(&random, -13, -9);
    setup.room.ringing_db = es_random_uniform(&random, 3, 6);
    setup.room.cabinet_m = es_random_uniform(&random, 0.15, 0.35);
    return setup;
}

static double sdr_db(const es_result *result, const es_set *truth)
{
    return compare_sets(result->set, truth, (es_compare_settings){0}).all.sdr_db;
}

static double median_keep_s(const es_result *result)
{
    size_t rows = es_set_rows(result->set);
    ES_AUTO double *keeps = es_doubles(rows);
    for (size_t row = 0; row < rows; row++)
        keeps[row] = (double)result->outcomes[row].keep;
    return es_quantile(keeps, rows, 0.5) / result->set->rate_hz;
}

static const es_estimate_settings window = {ES_METHOD_CUT, .keep_s = 3e-3};

TEST(a_cabinet_is_no_echo_and_shortens_nothing)
{
    ES_OWNED(es_set) *head = short_head();
    for (uint64_t seed = 1; seed <= 3; seed++) {
        studio setup = with_cabinet("office", head, seed);
        setup.span_deg = seed == 1 ? 120 : 0;
        ES_OWNED(es_set) *truth = studio_session(&setup, "s");
        ES_OWNED(es_result) *result = process((es_estimate_settings){0});
        ES_OWNED(es_result) *cut = process((es_estimate_settings){.method = ES_METHOD_CUT});
        ES_OWNED(es_result) *plain = process(window);
        assert_between(sdr_db(result, truth), fmin(sdr_db(plain, truth) - 1, 38), 100);
        assert_near(1e3 * es_result_echo_delay_s(result, 0), alongside_ms(1.2), 0.1);
        assert_between(median_keep_s(cut), 1.3e-3, 3.9e-3);
        assert_between(es_result_mean_expected_sdr_db(plain), 27, sdr_db(plain, truth) + 3);
        assert_false(plain->kept_room);
        ES_OWNED(json_t) *room = answers("earshot calibrate room --sweep takes/sweep.wav "
                                         "--recording takes/reference.wav --json");
        assert_near(number(room, "echoes.0.delay_ms"), alongside_ms(1.2), 0.1);
    }
}

TEST(a_desk_is_still_found_among_the_ringing)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = with_cabinet("desk", head, 4);
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_OWNED(es_result) *plain = process(window);
    assert_near(1e3 * es_result_echo_delay_s(result, 0), alongside_ms(0.45), 0.1);
    assert_between(sdr_db(result, truth), sdr_db(plain, truth) + 3, 100);
    assert_true(plain->kept_room);
    assert_between(es_result_mean_expected_sdr_db(plain), -10, sdr_db(plain, truth) + 3);
}

/* A distant loudspeaker's image in a desk is so near to it that the echo all but cancels. Here it
 * does so wholly. */
TEST(a_grazing_echo_is_too_loud_to_be_the_cabinets)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = with_cabinet("office", head, 7);
    setup.room.measured =
        (es_loudspeaker_file){.rate_hz = 48000, .frames = 64, .samples = {1, [22] = 0.7}};
    es_set_free(studio_session(&setup, "s"));
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_near(1e3 * es_result_echo_delay_s(result, 0), 0.45, 0.05);
}

TEST(what_only_the_reference_heard_is_taken_back_out)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = with_cabinet("office", head, 5);
    setup.room.holder_db = -22;
    setup.room.holder_mm = 300;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_OWNED(es_result) *plain = process(window);
    assert_between(sdr_db(result, truth), sdr_db(plain, truth) + 6, 100);
    assert_between(es_result_mean_expected_sdr_db(result), 20, sdr_db(result, truth) + 4);
}

TEST(with_no_reference_the_ringing_stays_in_the_responses)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = with_cabinet("office", head, 6);
    setup.no_reference = true;
    ES_OWNED(es_set) *stood = studio_session(&setup, "s");
    ES_OWNED(es_set) *truth = studio_colour(&setup, stood);
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_OWNED(es_result) *plain = process(window);
    assert_between(sdr_db(result, truth), sdr_db(plain, truth) - 1, 100);
    assert_false(es_result_echo_delay_s(result, 0) < 3.5e-3);
}
