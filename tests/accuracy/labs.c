/* Anechoic sets from every lab, with that lab left out of the model. */
#include "core/kemar.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"

static es_set *zeroed_after(const es_set *set, size_t keep)
{
    es_set *out = es_set_like(set, set->length, set->rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t end = es_onset(es_set_row(set, row), set->length, set->length) + keep;
        memcpy(es_set_row(out, row), es_set_row(set, row),
               ES_MIN(end, set->length) * sizeof(double));
    }
    return out;
}

static bool was_balanced(const es_set *set)
{
    const json_t *suspects = json_object_get(set->quality, "suspects");
    bool named = false;
    for (size_t i = 0; i < json_array_size(suspects); i++)
        named |= !strcmp(es_json_string(json_array_get(suspects, i), "check"), "imbalance");
    return named;
}

/* Surrey's left ear is 1.8 dB the louder, in the truth too. Mending that is no error of the tail,
 * so each ear gets back the one gain that it had in the input. */
static void restore_ear_gains(es_set *set, const es_set *input)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        double before = 0;
        double after = 0;
        for (size_t i = 0; i < set->count; i++) {
            before += es_peak(es_set_response(input, i, ear), input->length);
            after += es_peak(es_set_response(set, i, ear), set->length);
        }
        for (size_t i = 0; i < set->count; i++)
            es_scale(es_set_response(set, i, ear), set->length, before / after);
    }
}

static es_comparison estimate_and_score(const es_set *input, const es_set *truth,
                                        es_estimate_settings options)
{
    es_error error;
    ES_OWNED(es_result) *result = es_estimate_with(input, &options, &error);
    require(result, &error);
    if (was_balanced(result->set))
        restore_ear_gains(result->set, input);
    return compare_sets(result->set, truth, (es_compare_settings){.no_fit = true});
}

/* The place of `cut` is taken by the zeroed input itself. */
static void add_scores(const es_set *set, size_t keep, training choice, double share,
                       es_comparison mean[METHODS])
{
    ES_OWNED(es_set) *input = zeroed_after(set, keep);
    add_share(&mean[ES_METHOD_CUT], compare_sets(input, set, (es_compare_settings){.no_fit = true}),
              share);
    for (es_method method = ES_METHOD_AUTO; method < ES_METHOD_CUT; method++)
        add_share(
            &mean[method],
            estimate_and_score(input, set,
                               (es_estimate_settings){method, keep, .model = model_from(choice)}),
            share);
}

static double gain_db(const es_comparison scores[METHODS])
{
    return scores[ES_METHOD_AUTO].all.sdr_db - scores[ES_METHOD_CUT].all.sdr_db;
}

/* HUTUBS carries a second-order all-pass at 300 Hz; running it backward in time undoes it. */
static void remove_all_pass(es_set *set)
{
    ES_AUTO double *reversed = es_doubles(set->length);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        double *x = es_set_row(set, row);
        for (size_t n = 0; n < set->length; n++)
            reversed[n] = x[set->length - 1 - n];
        es_biquad_run(es_biquad_design(ES_ALL_PASS, 300, M_SQRT1_2, 0, set->rate_hz), reversed,
                      set->length);
        for (size_t n = 0; n < set->length; n++)
            x[n] = reversed[set->length - 1 - n];
    }
}

static void score_own_lab(void)
{
    es_comparison mean[METHODS] = {0};
    for (size_t i = 0; i < HELD_OUT; i++) {
        ES_OWNED(es_set) *set = load_set(held_out_path(i));
        remove_all_pass(set);
        add_scores(set, 30, HUTUBS_AND_CIPIC, 1.0 / HELD_OUT, mean);
    }
    show_methods("HUTUBS less its all-pass, K = 30", mean);
    at_least("SDR of auto above the zeroed input, HUTUBS in the model", gain_db(mean), 0.8);
}

void score_labs(void)
{
    static const struct {
        const char *name;
        const char *file;
        training choice;
    } sets[] = {{"HUTUBS 3", "hutubs/pp3_HRIRs_measured.sofa", ONLY_CIPIC},
                {"HUTUBS 11", "hutubs/pp11_HRIRs_measured.sofa", ONLY_CIPIC},
                {"HUTUBS 1", "hutubs/pp1_HRIRs_measured.sofa", ONLY_CIPIC},
                {"CIPIC 003", "cipic/subject_003.sofa", ONLY_HUTUBS},
                {"CIPIC 021", "cipic/subject_021.sofa", ONLY_HUTUBS},
                {"CIPIC 040, median", "cipic-median/subject_040.sofa", ONLY_HUTUBS},
                {"KU100", "other-labs/ku100_circle360.sofa", HUTUBS_AND_CIPIC},
                {"ARI", "other-labs/ari_dtf_nh2.sofa", HUTUBS_AND_CIPIC},
                {"Surrey, 48 kHz", "rooms/surrey/anechoic_48k.sofa", HUTUBS_AND_CIPIC},
                {"Surrey, 16 kHz", "rooms/surrey/anechoic_16k.sofa", HUTUBS_AND_CIPIC},
                {"MIT KEMAR", NULL, HUTUBS_AND_CIPIC}};
    puts("\nSets zeroed after K, with their lab left out of the model");
    double least_gain_db = INFINITY;
    double most_change_db = 0;
    for (size_t i = 0; i < ES_COUNT(sets); i++) {
        if (!is_drawn(i, ES_COUNT(sets), 2))
            continue;
        ES_OWNED(es_set) *set = load_set(sets[i].file ? data_path(sets[i].file) : ES_KEMAR_PATH);
        for (size_t keep = 30; keep <= 64; keep += 34) {
            es_comparison scores[METHODS] = {0};
            add_scores(set, keep, sets[i].choice, 1, scores);
            ES_AUTO char *name = es_format("%s, K = %zu", sets[i].name, keep);
            show_methods(name, scores);
            least_gain_db = fmin(least_gain_db, gain_db(scores));
        }
        double change_db =
            estimate_and_score(set, set,
                               (es_estimate_settings){.model = model_from(sets[i].choice)})
                .all.sd_db;
        SHOW(sets[i].name, FIGURE("SD by which the whole set is changed", change_db, 2));
        most_change_db = fmax(most_change_db, change_db);
    }
    if (!scores_all())
        return;
    at_least("SDR of auto above the zeroed input, for the worst set", least_gain_db, -0.3);
    at_most("SD by which a whole anechoic set is changed, for the worst", most_change_db, 0.5);
    score_own_lab();
}
