/* Each stage of the estimator, on a case whose answer is known and that only this stage can solve.
 * tests/skips takes each stage out in turn, and sees its test fail. */
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "hrtf/compare.h"
#include "tests/support/check.h"

enum { STEP_DEG = 10, ECHO_SAMPLES = 40, ECHO_STEPS = 4 };

#define ECHO_GAIN 0.5

static double sdr_db(const es_set *set, const es_set *truth)
{
    return compare_sets(set, truth, (es_compare_settings){.no_fit = true}).all.sdr_db;
}

/* KEMAR's ring, with one echo that is the head's own response from further round. */
static es_set *with_echo(const es_set *ring, size_t delay)
{
    es_set *room = es_set_slice(ring, 0, ring->length);
    for (size_t row = 0; row < es_set_rows(ring); row++)
        es_add_scaled(es_set_row(room, row) + delay,
                      es_set_row(ring, (row + ES_EARS * ECHO_STEPS) % es_set_rows(ring)),
                      ring->length - delay, ECHO_GAIN);
    return room;
}

TEST(peeling_finds_an_echos_delay_level_and_direction)
{
    ES_OWNED(es_set) *ring = kemar_ring(STEP_DEG);
    ES_OWNED(es_set) *room = with_echo(ring, ECHO_SAMPLES);
    ES_OWNED(es_result) *result = estimate(room, (es_estimate_settings){0});
    assert_true(es_result_echo_is_subtracted(result, 0));
    assert_near(es_result_echo_delay_s(result, 0) * ring->rate_hz, ECHO_SAMPLES, 1);
    assert_near(es_result_echo_level_db(result, 0), 2 * es_power_db(ECHO_GAIN), 1);
    assert_near(es_result_echo_azimuth_deg(result, 0), ECHO_STEPS * STEP_DEG, 1);
}

TEST(the_clean_part_ends_where_the_echo_reaches_each_ear)
{
    ES_OWNED(es_set) *ring = kemar_ring(STEP_DEG);
    ES_OWNED(es_set) *room = with_echo(ring, 2 * ECHO_SAMPLES);
    ES_OWNED(es_result) *result = estimate(room, (es_estimate_settings){.method = ES_METHOD_CUT});
    size_t rows = es_set_rows(ring);
    ES_AUTO double *margins = es_doubles(rows);
    for (size_t row = 0; row < rows; row++)
        margins[row] = (double)(2 * ECHO_SAMPLES +
                                es_onset(es_set_row(ring, (row + ES_EARS * ECHO_STEPS) % rows),
                                         ring->length, ring->length)) -
                       (double)(result->outcomes[row].onset + result->outcomes[row].keep);
    assert_between(es_quantile(margins, rows, 0), -2, 1e3);
    assert_between(es_quantile(margins, rows, 0.5), 0, 6);
}

/* No model of other people foresees KEMAR's tail. Only the measurement, less the echo, holds it. */
TEST(weighing_brings_back_what_lay_under_the_echo)
{
    ES_OWNED(es_set) *head = short_head();
    ES_OWNED(es_set) *grid = kemar_ring(STEP_DEG);
    ES_OWNED(es_set) *level = head_at(head, grid, 0);
    ES_OWNED(es_set) *ring = es_set_slice(level, 0, 512);
    ES_OWNED(es_set) *room = with_echo(ring, 65);
    ES_OWNED(es_result) *result = estimate(room, (es_estimate_settings){0});
    assert_between(sdr_db(result->set, ring), 44, 150);
}

static es_model *model_of(const es_set *set)
{
    es_error error;
    ES_OWNED(es_trainer) *trainer = es_trainer_new(NULL, true);
    es_model *model =
        es_trainer_add(trainer, set, "KEMAR", &error) ? es_trainer_finish(trainer, &error) : NULL;
    require(model, &error);
    return model;
}

static double gain_over_cut_db(const es_set *ring, es_estimate_settings options)
{
    ES_OWNED(es_result) *result = estimate(ring, options);
    options.method = ES_METHOD_CUT;
    ES_OWNED(es_result) *cut = estimate(ring, options);
    return sdr_db(result->set, ring) - sdr_db(cut->set, ring);
}

TEST(a_model_of_the_head_foresees_its_tails_by_either_method)
{
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    ES_OWNED(es_model) *model = model_of(kemar);
    ES_OWNED(es_set) *ring = kemar_ring(30);
    assert_between(
        gain_over_cut_db(ring, (es_estimate_settings){ES_METHOD_AUTO, 30, .model = model}), 3, 150);
    assert_between(
        gain_over_cut_db(ring, (es_estimate_settings){ES_METHOD_SPCA, 30, .model = model}), 3, 150);
}

TEST(a_resonance_that_all_responses_share_rings_on_in_their_tails)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    for (size_t row = 0; row < es_set_rows(ring); row++)
        es_biquad_run(es_biquad_design(ES_BELL, 3000, 2, 20, ring->rate_hz), es_set_row(ring, row),
                      ring->length);
    assert_between(gain_over_cut_db(ring, (es_estimate_settings){.keep_samples = 44}), 3, 150);
}

/* KEMAR's canal rings for longer than the echo takes to come, so either can pass for the other. */
TEST(an_early_echo_is_not_learnt_as_the_ears_own_ringing)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-wall", head);
    setup.sweep_s = 0.5;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_between(compare_sets(result->set, truth, (es_compare_settings){0}).all.sdr_db, 26, 150);
}

/* A loudspeaker beams its treble, so the echo's filter is no pulse, and could be traded for a
 * delay. */
TEST(the_fit_of_a_dull_echo_settles)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-office", head);
    setup.sweep_s = 0.3;
    setup.decay_s = 0.15;
    setup.room.beaming = 5.82;
    setup.room.head_m[1] = 3.337;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    assert_between(compare_sets(result->set, truth, (es_compare_settings){0}).all.sdr_db, 43.3,
                   150);
}

static double misjudged_db(const char *room, double noise_db, es_method method)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in(room, head);
    setup.sweep_s = 0.5;
    setup.room.noise_db = noise_db;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){.method = method});
    return es_result_mean_expected_sdr_db(result) -
           compare_sets(result->set, truth, (es_compare_settings){0}).all.sdr_db;
}

/* It errs on the safe side. At the quietest, half of it is the tail that the floor's echo may hide.
 */
TEST(the_expected_error_follows_the_noise)
{
    assert_between(misjudged_db("plain-office", -65, ES_METHOD_AUTO), -5, 1);
    double quieter_db = misjudged_db("plain-office", -55, ES_METHOD_AUTO);
    assert_between(quieter_db, -5, 1);
    assert_near(misjudged_db("plain-office", -40, ES_METHOD_AUTO), quieter_db, 1);
}

TEST(the_expected_error_of_a_cut_counts_the_tail_that_it_loses)
{
    assert_near(misjudged_db("plain-wall", -80, ES_METHOD_CUT), 0, 3);
}

/* A sphere: a delay and a shelf for each ear, and a gain of 1 in the bass. */
static es_set *sphere(void)
{
    ES_OWNED(es_set) *grid = kemar_ring(5);
    es_set *head = es_set_like(grid, 160, grid->rate_hz);
    double pole = exp(-2 * M_PI * 1250 / head->rate_hz);
    for (size_t row = 0; row < es_set_rows(head); row++) {
        es_direction from = es_set_row_direction(head, row);
        double *x = es_set_row(head, row);
        double treble = 1 + 0.7 * sin(es_radians(from.azimuth_deg));
        es_add_delayed(x, head->length, &(double){1}, 1,
                       50 + es_sphere_delay_s(from, ES_LEFT) * head->rate_hz, 1);
        double bass = 0;
        for (size_t n = 0; n < head->length; n++) {
            bass = pole * bass + (1 - pole) * x[n];
            x[n] = treble * x[n] + (1 - treble) * bass;
        }
    }
    return head;
}

/* A loudspeaker that gives out at 200 Hz leaves only noise below that. */
static double bass_sd_db(double loudspeaker_from_hz, double noise_db)
{
    es_error error;
    ES_OWNED(es_set) *head = sphere();
    studio setup = studio_in("plain-office", head);
    setup.step_deg = 30;
    setup.sweep_s = 0.5;
    setup.room.bass_hz = loudspeaker_from_hz;
    setup.room.noise_db = noise_db;
    ES_OWNED(es_set) *truth = studio_session(&setup, "s");
    ES_OWNED(es_result) *result = process((es_estimate_settings){0});
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(result->set, truth, &(es_compare_settings){.no_fit = true}, &error);
    require(pairing, &error);
    double mean_db = 0;
    for (size_t row = 0; row < es_set_rows(truth); row++)
        mean_db += es_pairing_score(pairing, row, 50, 150).sd_db / (double)es_set_rows(truth);
    return mean_db;
}

/* In the first room the bass is sound as it is measured, and must stay so. */
TEST(the_bass_is_restored_where_the_loudspeaker_has_none)
{
    assert_between(bass_sd_db(200, -70), 0, 1);
    assert_between(bass_sd_db(300, -60), 0, 0.6);
}

TEST(too_little_kept_and_a_mirrored_set_are_warned_of)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    ES_OWNED(es_result) *short_of_samples =
        estimate(ring, (es_estimate_settings){.keep_samples = 10});
    assert_int_equal(es_result_warning_count(short_of_samples), 1);
    assert_contains(es_result_warning(short_of_samples, 0), "The room leaves too little");
    es_set_mirror(ring);
    ES_OWNED(es_result) *mirrored = estimate(ring, (es_estimate_settings){0});
    assert_int_equal(es_result_warning_count(mirrored), 1);
    assert_contains(es_result_warning(mirrored, 0), "mirrored");
}
