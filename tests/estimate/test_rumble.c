/* A small loudspeaker in a noisy room: dividing by its weak bass makes rumble of the noise. */
#include "estimate/result.h"
#include "tests/support/check.h"

static es_set *record(double bass_hz, double noise_db, int seed)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-office", head);
    setup.step_deg = 30;
    setup.sweep_s = 0.5;
    setup.room.bass_hz = bass_hz;
    setup.room.noise_db = noise_db;
    setup.room.seed = seed;
    return studio_session(&setup, "s");
}

static double sdr_db(es_estimate_settings options, const es_set *truth)
{
    ES_OWNED(es_result) *result = process(options);
    return compare_sets(result->set, truth, (es_compare_settings){0}).all.sdr_db;
}

TEST(taking_it_out_leaves_nothing_at_the_cut)
{
    ES_OWNED(es_set) *truth = record(140, -70, 1);
    assert_between(sdr_db((es_estimate_settings){0}, truth),
                   sdr_db((es_estimate_settings){.method = ES_METHOD_CUT}, truth), 100);
}

TEST(it_is_not_taken_for_the_direct_sound)
{
    for (int seed = 1; seed <= 3; seed++) {
        ES_OWNED(es_set) *truth = record(230, -58, seed);
        for (int low_hz = 100; low_hz <= 300; low_hz += 100)
            assert_between(sdr_db((es_estimate_settings){.low_hz = low_hz}, truth), 25, 100);
    }
}

TEST(the_warning_names_noise_when_it_is_a_cause)
{
    es_set_free(record(230, -32, 1));
    assert_contains(succeeds("earshot process s -o s.sofa --no-report").err, "Noise costs much");
    es_set_free(record(70, -80, 1));
    const char *quiet = succeeds("earshot process s -o s.sofa --no-report --keep 12").err;
    assert_contains(quiet, "The room leaves too little");
    assert_lacks(quiet, "Noise");
}
