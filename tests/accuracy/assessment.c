/* Record a studio's takes, process them, and hold the result against the truth. */
#include "tests/accuracy/assessment.h"

#include "estimate/result.h"
#include "hrtf/compare.h"
#include "tests/accuracy/window.h"

static double bass_error_db(const es_set *set, const es_set *truth)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, &(es_compare_options){.no_fit = true}, &error);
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
                        es_compare_options options, assessment *out)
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
        out->ring_sdr_db[ring] = compare_sets(alone, truth, options).all.sdr_db;
    }
}

static es_comparison best_window(const es_set *measured, const es_set *truth,
                                 es_compare_options options)
{
    static const double lengths_ms[] = {0.75, 1, 1.5, 2.5, 4};
    es_comparison best = {.all.sdr_db = -INFINITY};
    for (size_t i = 0; i < ES_COUNT(lengths_ms); i++) {
        ES_OWNED(es_set) *windowed = fixed_window(measured, 1e-3 * lengths_ms[i]);
        es_comparison one = compare_sets(windowed, truth, options);
        best = one.all.sdr_db > best.all.sdr_db ? one : best;
    }
    return best;
}

assessment assess(const studio *setup, trial how)
{
    static const es_method methods[METHODS] = {ES_METHOD_AUTO, ES_METHOD_CUT, ES_METHOD_SPCA};
    es_error error;
    assessment out = {0};
    ES_OWNED(es_set) *stood = studio_session(setup, "session");
    const es_set *truth = how.truth ? how.truth : stood;
    save_set(stood, "truth.sofa");
    for (const es_method *method = methods; method < methods + ES_MIN(how.methods, METHODS);
         method++) {
        ES_OWNED(es_result) *result =
            es_process("session", &(es_options){*method, .model = model_from(how.choice)}, &error);
        require(result, &error);
        for (size_t i = 0; i < result->set->count; i++) /* the labels may be off on purpose */
            result->set->directions[i].elevation_deg =
                result->measured->directions[i].elevation_deg =
                    setup->elevations_deg[ring_of(setup, result->set->directions[i])];
        out.scores[*method] = compare_sets(result->set, truth, how.options);
        if (*method != ES_METHOD_AUTO)
            continue;
        out.window =
            how.methods == 2 ? best_window(result->measured, truth, how.options) : out.window;
        out.bass_error_db = bass_error_db(result->set, truth);
        out.first_echo_ms = 1e3 * es_result_echo_delay_s(result, 0);
        score_rings(setup, result, truth, how.options, &out);
    }
    return out;
}

void add_assessment(assessment *mean, const assessment *one, double share)
{
    for (size_t method = 0; method < METHODS; method++)
        add_share(&mean->scores[method], one->scores[method], share);
    add_share(&mean->window, one->window, share);
    mean->bass_error_db = fmax(mean->bass_error_db, one->bass_error_db);
    mean->foretold += share * one->foretold;
    mean->expected_bias_db += share * one->expected_bias_db;
    for (size_t ring = 0; ring < MOST_IN_STUDIO; ring++)
        mean->ring_sdr_db[ring] += share * one->ring_sdr_db[ring];
}

/* That release has one reference for a session, and trains its own model. */
double release_sdr_db(const studio *setup, const char *name, size_t ring)
{
    ES_AUTO char *key =
        es_format("%s: SDR of the ring at %g degrees", name, setup->elevations_deg[ring]);
    if (!release_program())
        return released_figure(key);
    ES_AUTO char *reference = setup->loudspeakers > 1 ? es_format("reference-%zu.wav", ring + 1)
                                                      : es_format("reference.wav");
    succeeds(
        "e='%s'; { [ -e release.model ] || xargs -d '\\n' \"$e\" train -o release.model < %s.txt; "
        "} && "
        "awk -F, 'NR == 1 || $3 == %g' takes/takes.csv | cut -d, -f1-4 > takes/ring.csv && rm -rf "
        "ring && "
        "\"$e\" import ring --sweep takes/sweep.wav --takes takes/ring.csv --reference takes/%s && "
        "\"$e\" process ring -o ring.sofa --no-report --model release.model",
        release_program(), model_path(HUTUBS_AND_CIPIC), setup->elevations_deg[ring], reference);
    remember_figure(key, compare_files("ring.sofa", "truth.sofa").all.sdr_db);
    return released_figure(key);
}
