/* Where what a check assumes does not hold, sound takes stay as they are, and faults still show. */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/support/check.h"
#include "tests/support/spoil.h"

enum { STEP_DEG = 20, TAKES = 360 / STEP_DEG };

static studio quick_studio(const es_set *head)
{
    studio setup = studio_in("office", head);
    setup.step_deg = STEP_DEG;
    setup.sweep_s = 0.3;
    setup.decay_s = 0.15;
    return setup;
}

/* With no tail, all that comes late is a few echoes. */
static studio dry_studio(const es_set *head, int seed)
{
    es_random random = es_random_seeded((uint64_t)seed);
    studio setup = quick_studio(head);
    setup.room.rt60_s = 0;
    setup.room.noise_db = -100;
    setup.room.reflection = es_random_uniform(&random, 0.6, 0.85);
    setup.room.size_m[0] = es_random_uniform(&random, 6, 7);
    setup.room.seed = seed;
    return setup;
}

static const char *first_suspect(const char *key)
{
    static char text[400];
    ES_OWNED(es_result) *result = process((es_estimate_settings){ES_METHOD_CUT, .keep_s = 3e-3});
    snprintf(text, sizeof text, "%s",
             es_json_string(json_array_get(es_set_suspects(result->set), 0), key));
    return text;
}

static void assert_sound(studio setup)
{
    es_set_free(studio_session(&setup, "s"));
    assert_string_equal(first_suspect("message"), "");
}

TEST(a_few_echoes_are_no_slipped_microphone_and_no_automatic_gain)
{
    ES_OWNED(es_set) *head = demo_head();
    for (int seed = 1; seed <= 3; seed++)
        assert_sound(dry_studio(head, seed));
}

/* As a steep filter with linear phase leaves it: a tenth of the peak, for 0.7 ms. */
TEST(ringing_before_every_response_is_no_dropout)
{
    enum { LEAD = 32 };
    ES_OWNED(es_set) *kemar = short_head();
    ES_OWNED(es_set) *head = es_set_like(kemar, kemar->length + LEAD, kemar->rate_hz);
    for (size_t row = 0; row < es_set_rows(head); row++) {
        const double *own = es_set_row(kemar, row);
        double *x = es_set_row(head, row);
        size_t peak = es_peak_index(own, kemar->length);
        memcpy(x + LEAD, own, kemar->length * sizeof *x);
        for (size_t n = 0; n < LEAD; n++)
            x[peak + n] +=
                0.16 * own[peak] * sqrt(sin(M_PI * (double)n / LEAD)) * cos(2.45 * (double)n);
    }
    assert_sound(quick_studio(head));
}

TEST(an_anechoic_chambers_reference_is_no_loopback)
{
    ES_OWNED(es_set) *head = demo_head();
    studio setup = quick_studio(head);
    setup.room.reflection = setup.room.rt60_s = 0;
    setup.room.scatter_db = setup.room.holder_db = -200;
    setup.room.noise_db = -100;
    setup.room.ringing_db = 0;
    setup.step_deg = 45;
    assert_sound(setup);
}

TEST(a_distant_loudspeakers_harmonics_are_no_overload)
{
    ES_OWNED(es_set) *head = demo_head();
    studio setup = quick_studio(head);
    setup.room.size_m[0] = 9;
    setup.room.distance_m = 6;
    setup.room.distortion = 0.1;
    setup.step_deg = 45;
    assert_sound(setup);
}

static void import_spoilt(const recordings *all)
{
    recordings_write(all, "t");
    succeeds("rm -rf s; earshot import s --sweep t/sweep.wav --takes t/takes.csv --reference "
             "t/reference.wav");
}

TEST(faults_still_show_in_a_dry_room)
{
    static const char *const cases[][2] = {{"one take's gain", "gain"},
                                           {"normalised one by one", "normalised"},
                                           {"unequal gains", "imbalance"},
                                           {"automatic gain", "automatic-gain"},
                                           {"the sweep as reference", "reference"}};
    ES_OWNED(es_set) *head = demo_head();
    studio setup = dry_studio(head, 1);
    es_set_free(studio_record(&setup, "clean"));
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        es_random random = es_random_seeded(1);
        ES_OWNED(recordings) *all = recordings_read("clean", TAKES, 1.5);
        all->victim = 3;
        spoiler_named(cases[i][0])->spoil(all, 0.5, &random);
        import_spoilt(all);
        assert_string_equal(first_suspect("check"), cases[i][1]);
    }
    ES_OWNED(recordings) *all = recordings_read("clean", TAKES, 1.5);
    for (size_t i = 0; i < TAKES; i++)
        es_biquad_run(es_biquad_design(ES_BELL, 4500, 0.7, -14, all->takes[i]->rate_hz),
                      all->takes[i]->samples, all->takes[i]->frames);
    import_spoilt(all);
    assert_string_equal(first_suspect("check"), "slipped-mic");
}

/* Straight behind, only the little by which the two ears differ can show it. */
TEST(ears_that_are_exchanged_behind_in_a_coarse_ring_are_in_doubt)
{
    es_random random = es_random_seeded(1);
    ES_OWNED(es_set) *head = demo_head();
    for (size_t index = 0; index < head->count; index++)
        es_biquad_run(es_biquad_design(ES_BELL, 7000, 1, 2, head->rate_hz),
                      es_set_response(head, index, ES_LEFT), head->length);
    studio setup = quick_studio(head);
    setup.step_deg = 30;
    es_set_free(studio_record(&setup, "coarse"));
    ES_OWNED(recordings) *all = recordings_read("coarse", 12, 1.5);
    all->victim = 6;
    for (int exchanged = 0; exchanged < 2; exchanged++) {
        if (exchanged)
            spoiler_named("ears exchanged in one take")->spoil(all, 0, &random);
        import_spoilt(all);
        ES_OWNED(es_result) *result =
            process((es_estimate_settings){ES_METHOD_CUT, .keep_s = 3e-3});
        ES_AUTO char *doubts = json_dumps(es_set_doubts(result->set), 0);
        assert_int_equal(strstr(doubts, "ears exchanged") != NULL, exchanged);
    }
}
