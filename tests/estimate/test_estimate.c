/* The estimator and the scores, on sets made here. `make accuracy` scores them on people. */
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/support/check.h"

static double sdr_db(const es_set *set, const es_set *truth)
{
    return compare_sets(set, truth, (es_compare_settings){0}).all.sdr_db;
}

TEST(scores_have_their_defined_values)
{
    ES_OWNED(es_set) *truth = kemar_ring(30);
    ES_OWNED(es_set) *other = es_set_slice(truth, 0, truth->length);
    es_scale(other->samples, es_set_rows(other) * other->length, 0.9);
    es_comparison plain = compare_sets(other, truth, (es_compare_settings){.no_fit = true});
    assert_near(plain.all.sdr_db, 20, 1e-6);
    assert_near(plain.all.sd_db, 0.915, 1e-3);
    ES_OWNED(es_set) *late = es_set_slice(other, -7, other->length + 7);
    es_scale(late->samples, es_set_rows(late) * late->length, -1);
    assert_between(sdr_db(late, truth), 100, 150);
    for (size_t index = 0; index < truth->count; index++) {
        double *right = es_set_response(other, index, ES_RIGHT);
        es_window(es_set_response(truth, index, ES_RIGHT), truth->length, -2, right, other->length);
        es_scale(right, other->length, 0.45);
    }
    es_comparison skewed = compare_sets(other, truth, (es_compare_settings){0});
    assert_near(skewed.itd_error_us, 2e6 / 44100, 0.5);
    assert_near(skewed.ild_error_db, 6.02, 0.05);
}

TEST(a_wall_is_found_and_peeled_without_a_reference)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-wall", head);
    ES_OWNED(es_set) *room = studio_room_set(&setup, 2048);
    ES_OWNED(es_result) *peeled = estimate(room, (es_estimate_settings){0});
    ES_OWNED(es_result) *cut = estimate(room, (es_estimate_settings){.method = ES_METHOD_CUT});
    assert_near(number(peeled->echoes, "0.delay_ms"), 0.68, 0.05);
    assert_near(number(peeled->echoes, "0.azimuth_deg"), 30, 2);
    assert_between(sdr_db(peeled->set, head), sdr_db(cut->set, head) + 2.5, 100);
    assert_between(sdr_db(cut->set, head), sdr_db(room, head) + 6, 100);
}

TEST(one_late_onset_does_not_let_the_echo_in)
{
    enum { LATE = 9, ECHO = 180, BY = 21 };
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-office", head);
    ES_OWNED(es_set) *like = studio_room_set(&setup, 1024);
    ES_OWNED(es_set) *room = es_set_like(like, like->length, head->rate_hz);
    ES_OWNED(es_set) *truth = es_set_like(room, room->length, room->rate_hz);
    for (size_t row = 0; row < es_set_rows(room); row++) {
        const double *x = es_set_response(
            head, es_set_nearest(head, room->directions[row / ES_EARS]), (int)(row % ES_EARS));
        es_window(x, head->length, row / ES_EARS == LATE ? -BY : 0, es_set_row(truth, row),
                  truth->length);
        memcpy(es_set_row(room, row), es_set_row(truth, row), room->length * sizeof *x);
        es_add_scaled(es_set_row(room, row) + ECHO, x, head->length, 0.5);
    }
    ES_OWNED(es_result) *cut = estimate(room, (es_estimate_settings){.method = ES_METHOD_CUT});
    ES_OWNED(es_set) *late = es_set_pick(cut->set, &(size_t){LATE}, 1);
    assert_between(compare_sets(late, truth, (es_compare_settings){.no_fit = true}).near.sdr_db, 35,
                   150);
}

static double energy_after_cut(const es_result *result)
{
    double energy = 0;
    for (size_t row = 0; row < es_set_rows(result->set); row++) {
        size_t end = result->outcomes[row].onset + result->outcomes[row].keep;
        energy += es_energy(es_set_row(result->set, row) + end, result->set->length - end);
    }
    return energy;
}

TEST(the_beginning_of_an_echo_is_not_carried_on_into_the_tail)
{
    enum { KEEP = 120 };
    ES_OWNED(es_set) *set = kemar_ring(10);
    ES_OWNED(es_result) *clean = estimate(set, (es_estimate_settings){.keep_samples = KEEP});
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double *x = es_set_row(set, row);
        x[clean->outcomes[row].onset + KEEP - 1] += 0.08 * es_peak(x, set->length);
    }
    ES_OWNED(es_result) *touched = estimate(set, (es_estimate_settings){.keep_samples = KEEP});
    assert_between(es_power_db(energy_after_cut(touched) / energy_after_cut(clean)), -3, 3);
}

TEST(an_anechoic_set_is_left_alone)
{
    ES_OWNED(es_set) *ring = kemar_ring(5);
    ES_OWNED(es_result) *result = estimate(ring, (es_estimate_settings){0});
    assert_int_equal(json_array_size(result->echoes), 0);
    assert_memory_equal(result->set->samples, ring->samples,
                        es_set_rows(ring) * ring->length * sizeof(double));
}

/* Shuffled directions at another level, with noise after `keep` samples. */
static es_set *spoil(const es_set *set, size_t keep, es_random *random)
{
    ES_AUTO size_t *order = es_alloc(set->count, sizeof *order);
    for (size_t i = 0; i < set->count; i++)
        order[i] = i * 7 % set->count;
    es_set *out = es_set_pick(set, order, set->count);
    double gain = es_db_gain(es_random_uniform(random, -80, 60));
    for (size_t row = 0; row < es_set_rows(out); row++) {
        double *x = es_set_row(out, row);
        double size = 0.05 * es_peak(x, out->length);
        for (size_t n = es_onset(x, out->length, out->length) + keep; n < out->length; n++)
            x[n] = size * es_random_normal(random);
        es_scale(x, out->length, gain);
    }
    return out;
}

TEST(keep_leaves_the_clean_samples_order_rate_and_level_at_any_rate)
{
    static const double rates_hz[] = {16000, 32000, 44100, 48000, 96000};
    es_random random = es_random_seeded(1);
    ES_OWNED(es_set) *ring = kemar_ring(30);
    for (size_t i = 0; i < ES_COUNT(rates_hz); i++) {
        ES_OWNED(es_set) *truth = es_set_resample(ring, rates_hz[i]);
        size_t keep = es_samples(1e-3, rates_hz[i]);
        ES_OWNED(es_set) *input = spoil(truth, keep, &random);
        ES_OWNED(es_result) *cut =
            estimate(input, (es_estimate_settings){ES_METHOD_CUT, .keep_s = 1e-3});
        ES_OWNED(es_result) *result = estimate(input, (es_estimate_settings){.keep_samples = keep});
        assert_near(result->set->rate_hz, rates_hz[i], 0);
        assert_memory_equal(result->set->directions, input->directions,
                            input->count * sizeof(es_direction));
        for (size_t row = 0; row < es_set_rows(input); row++) {
            size_t end = result->outcomes[row].onset + keep;
            assert_memory_equal(es_set_row(result->set, row), es_set_row(input, row),
                                end * sizeof(double));
            assert_near(es_peak(es_set_row(cut->set, row) + end, cut->set->length - end), 0, 0);
        }
        assert_between(sdr_db(result->set, truth), sdr_db(cut->set, truth) - 0.3, 100);
    }
}

TEST(a_model_of_the_same_head_helps_both_estimators)
{
    ES_OWNED(es_set) *ring = kemar_ring(30);
    save_set(ring, "ring.sofa");
    succeeds("earshot train -o own.model " ES_KEMAR_PATH " --as-measured");
    ES_OWNED(json_t) *sum =
        answers("earshot train -o more.model --add-to shipped " ES_KEMAR_PATH " --json");
    ES_OWNED(json_t) *shipped = answers("earshot info shipped --json");
    assert_near(number(sum, "sets"), number(shipped, "sets") + 1, 0);
    succeeds("earshot estimate ring.sofa --keep 30 -o cut.sofa --method cut");
    double cut_db = compare_files("cut.sofa", "ring.sofa").all.sdr_db;
    for (es_method method = 0; method < ES_METHOD_CUT; method++) {
        succeeds("earshot estimate ring.sofa --keep 30 -o out.sofa --model own.model --method %s",
                 es_method_names[method]);
        assert_between(compare_files("out.sofa", "ring.sofa").all.sdr_db, cut_db + 1, 100);
    }
}

TEST(a_room_that_leaves_too_little_gets_a_warning_with_advice)
{
    ES_OWNED(es_set) *head = load_set(ES_KEMAR_PATH);
    studio setup = studio_in("plain-wall", head);
    setup.room.head_m[2] = 0.4;
    setup.step_deg = 90;
    es_set_free(studio_session(&setup, "s"));
    const char *said = succeeds("earshot process s -o s.sofa").err;
    assert_contains(said, "The room leaves too little");
    assert_contains(said, "Move the rig");
}
