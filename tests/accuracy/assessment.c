/* Record a studio's takes, process them, and hold the result against the truth. */
#include "tests/accuracy/assessment.h"

#include "estimate/result.h"
#include "hrtf/compare.h"
#include "tests/accuracy/window.h"

static double bass_error_db(const es_set *set, const es_set *truth)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, &(es_compare_settings){.no_fit = true}, &error);
    require(pairing, &error);
    double worst_db = 0;
    for (int hz = 50; hz < 150; hz += 25) {
        double sum_db = 0;
        for (size_t row = 0; row < es_set_rows(pairing->set); row++)
            sum_db += es_pairing_score(pairing, row, hz, hz + 26).sd_db;
        worst_db = fmax(worst_db, sum_db / (double)es_set_rows(pairing->set));
    }
    return worst_db;
}

static size_t ring_of(const studio *setup, es_direction from)
{
    size_t nearest = 0;
    for (size_t i = 1; i < setup->loudspeakers; i++)
        if (fabs(setup->elevations_deg[i] - from.elevation_deg) <
            fabs(setup->elevations_deg[nearest] - from.elevation_deg))
            nearest = i;
    return nearest;
}

static void score_rings(const studio *setup, const es_result *result, const es_set *truth,
                        es_compare_settings options, assessment *out)
{
    es_error error;
    const es_set *set = result->set;
    ES_OWNED(es_pairing) *pairing = es_pairing_new(set, truth, &options, &error);
    require(pairing && pairing->set->count == set->count, &error);
    double rows = (double)es_set_rows(set);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double miss_db = result->outcomes[row].expected_sdr_db -
                         es_pairing_score(pairing, row, pairing->low_hz, pairing->high_hz).sdr_db;
        out->foretold += (fabs(miss_db) <= 3) / rows;
        out->expected_bias_db += miss_db / rows;
        out->ring_bias_db[ring_of(setup, set->directions[row / ES_EARS])] +=
            miss_db / rows * (double)setup->loudspeakers;
    }
    ES_AUTO size_t *indexes = es_alloc(set->count, sizeof *indexes);
    for (size_t ring = 0; ring < setup->loudspeakers; ring++) {
        size_t count = 0;
        for (size_t index = 0; index < set->count; index++)
            if (ring_of(setup, set->directions[index]) == ring)
                indexes[count++] = index;
        ES_OWNED(es_set) *alone = es_set_pick(set, indexes, count);
        out->rings_sdr_db +=
            compare_sets(alone, truth, options).all.sdr_db / (double)setup->loudspeakers;
    }
}

/* A head that seemed to be off its marks is brought onto them, and its sway is taken out. */
static es_set *truth_on_marks(const studio *setup, const es_set *stood)
{
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&setup->room, setup->head, setup->rate_hz);
    ES_AUTO es_pose *poses = es_alloc(stood->count, sizeof *poses);
    for (size_t i = 0; i < stood->count; i++)
        poses[i] = (es_pose){true, .facing_deg = -stood->directions[i].azimuth_deg};
    return es_acoustics_truth(acoustics, poses, stood->directions, stood->count);
}

static void describe_result(const studio *setup, const es_result *result, const es_set *truth,
                            trial how, assessment *out)
{
    if (how.windows)
        out->window =
            best_window(setup->no_reference ? NULL : "takes", result->measured, truth, how.options);
    out->bass_error_db = bass_error_db(result->set, truth);
    out->first_echo_ms = 1e3 * es_result_echo_delay_s(result, 0);
    out->lost =
        (double)(truth->count > result->set->count && !how.truth ? truth->count - result->set->count
                                                                 : 0);
    const json_t *suspects = es_set_suspects(result->set);
    out->suspects = (double)json_array_size(suspects);
    if (out->suspects > 0)
        printf("  %s\n", es_json_string(json_array_get(suspects, 0), "message"));
    score_rings(setup, result, truth, how.options, out);
}

assessment assess(const studio *setup, trial how)
{
    static const es_method methods[METHODS] = {ES_METHOD_AUTO, ES_METHOD_CUT, ES_METHOD_SPCA};
    es_error error;
    assessment out = {0};
    ES_OWNED(es_set) *stood = studio_session(setup, "session");
    ES_OWNED(es_set) *marked = NULL;
    ES_OWNED(es_set) *coloured = setup->no_reference ? studio_colour(setup, stood) : NULL;
    const es_set *truth = how.truth ? how.truth : coloured ? coloured : stood;
    /* The head as it stood has its sway in its times, and a result has not. */
    how.options.align |= !how.truth && (setup->room.sway_mm > 0 || setup->room.surge_mm > 0);
    for (const es_method *method = methods; method < methods + ES_MIN(how.methods, METHODS);
         method++) {
        ES_OWNED(es_result) *result = es_process_with(
            "session", &(es_estimate_settings){*method, .model = model_from(HUTUBS_AND_CIPIC)},
            &error);
        require(result, &error);
        for (size_t i = 0; i < result->set->count; i++) /* the labels may be off on purpose */
            result->set->directions[i].elevation_deg =
                result->measured->directions[i].elevation_deg =
                    setup->elevations_deg[ring_of(setup, result->set->directions[i])];
        if (truth == stood && json_is_true(member(result->record, "head.corrected"))) {
            truth = marked = truth_on_marks(setup, stood);
            how.options.align = true;
        }
        out.scores[*method] = compare_sets(result->set, truth, how.options);
        if (*method != ES_METHOD_AUTO)
            continue;
        describe_result(setup, result, truth, how, &out);
        ES_OWNED(es_set) *still = truth_on_marks(setup, stood);
        out.timing_us = timing_error_us(result->set, still);
        out.swayed_us = timing_error_us(stood, still);
    }
    return out;
}

void add_assessment(assessment *mean, const assessment *one, double share)
{
    for (size_t method = 0; method < METHODS; method++)
        add_share(&mean->scores[method], one->scores[method], share);
    mean->window.sdr_db += share * one->window.sdr_db;
    mean->window.sd_db += share * one->window.sd_db;
    mean->bass_error_db = fmax(mean->bass_error_db, one->bass_error_db);
    mean->timing_us += share * one->timing_us;
    mean->swayed_us += share * one->swayed_us;
    mean->foretold += share * one->foretold;
    mean->expected_bias_db += share * one->expected_bias_db;
    mean->rings_sdr_db += share * one->rings_sdr_db;
}

double behind_window_db(const assessment *one)
{
    return fmin(one->window.sdr_db, 39) - one->scores[ES_METHOD_AUTO].all.sdr_db;
}

void show_beside_window(const char *name, const assessment *one)
{
    es_score cut = one->scores[ES_METHOD_CUT].all;
    es_score best = one->scores[ES_METHOD_AUTO].all;
    SHOW(name, SDR("window SDR", one->window.sdr_db), FIGURE("window SD", one->window.sd_db, 2),
         SDR("cut SDR", cut.sdr_db), FIGURE("cut SD", cut.sd_db, 2), SDR("SDR", best.sdr_db),
         FIGURE("SD", best.sd_db, 2), (figure){"percent foretold", 100 * one->foretold, 0},
         FIGURE("expected less true SDR", one->expected_bias_db, 1),
         FIGURE("timing in us", one->timing_us, 1));
}
