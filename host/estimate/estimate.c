/* From responses measured in a room to responses free of it. */
#include <stdio.h>
#include <zlib.h>

#include "dsp/arrival.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/echo_list.h"
#include "estimate/kept_room.h"
#include "estimate/output.h"
#include "estimate/parameters.h"
#include "estimate/settings.h"
#include "estimate/solver.h"
#include "estimate/window.h"

#define OUTPUT_S 8e-3  /* after the latest onset, at least */
#define RISE_S 0.03e-3 /* from an onset to half the peak, as a rule */
#define LATE_S 3e-3

/* More observations than this are dealt out, like cards, to scenes that each cover all directions.
 */
enum { MOST_IN_SCENE = 640 };

static double late_share_db(const es_set *set, const double *centres)
{
    double late = 0;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t first = (size_t)es_clamp(centres[row / ES_EARS] + LATE_S * set->rate_hz, 0,
                                        (double)set->length);
        late += es_energy(es_set_row(set, row) + first, set->length - first);
    }
    return es_power_db(late / es_energy(set->samples, es_set_rows(set) * set->length));
}

static void leave_alone(es_result *result)
{
    const es_set *set = result->set;
    result->anechoic = true;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t onset = es_onset(es_set_row(set, row), set->length, set->length);
        result->outcomes[row] = (es_outcome){onset, set->length - onset, NAN, NAN};
    }
}

static int by_placement(const void *a, const void *b, void *context)
{
    const es_quotients *quotients = context;
    size_t first = *(const size_t *)a;
    size_t second = *(const size_t *)b;
    double difference = quotients->placed[first] != quotients->placed[second]
                            ? (double)quotients->placed[first] - (double)quotients->placed[second]
                            : es_wrap_360(quotients->responses->directions[first].azimuth_deg) -
                                  es_wrap_360(quotients->responses->directions[second].azimuth_deg);
    return difference != 0 ? (difference > 0 ? 1 : -1) : (first > second) - (first < second);
}

static void remove_room(const es_quotients *quotients, const es_set *direct, const double *centres,
                        const es_model *model, const es_spca *spca, size_t keep, es_result *result)
{
    const es_set *set = quotients->responses;
    ES_OWNED(es_prior) *prior = es_prior_new(model, set->rate_hz);
    ES_AUTO size_t *order = es_alloc(set->count, sizeof *order);
    ES_AUTO size_t *dealt = es_alloc(set->count, sizeof *dealt);
    for (size_t index = 0; index < set->count; index++)
        order[index] = index;
    qsort_r(order, set->count, sizeof *order, by_placement, (void *)quotients);
    bool mirrored = es_is_mirrored(direct);
    if (keep && result->method == ES_METHOD_CUT) {
        es_apply_window(quotients, model, centres, mirrored, keep, result);
        return;
    }
    bool dry = !quotients->noise && late_share_db(set, centres) < es_tuned.chamber.late_db;
    size_t scenes = (set->count + MOST_IN_SCENE - 1) / MOST_IN_SCENE;
    for (size_t hand = 0; hand < scenes; hand++) {
        size_t count = 0;
        for (size_t at = hand; at < set->count; at += scenes)
            dealt[count++] = order[at];
        ES_OWNED(es_scene) *scene =
            es_scene_new(quotients, dealt, count, centres, mirrored, prior, keep);
        if (!es_solve(scene, dry && !hand)) {
            leave_alone(result);
            return;
        }
        es_write_scene(scene, spca, result);
        if (!hand && !keep)
            es_list_echoes(scene, result->echoes);
    }
}

/* A long room response is shortened to what is left of it. */
static void trim(es_result *result, const es_set *input)
{
    size_t length = 0;
    for (size_t row = 0; row < es_set_rows(input); row++) {
        es_outcome outcome = result->outcomes[row];
        length = ES_MAX(length,
                        outcome.onset + ES_MAX(outcome.keep, es_samples(OUTPUT_S, input->rate_hz)));
    }
    if (input->length <= 2 * length)
        length = input->length;
    ES_OWNED(es_set) *whole = result->set;
    result->set = es_set_slice(whole, 0, length);
    result->measured = es_set_slice(input, 0, length);
}

static void finish(es_result *result, const es_set *set, size_t keep)
{
    trim(result, set);
    es_json_sort(result->echoes, "delay_ms");
    es_result_judge(result);
    ES_AUTO char *kept =
        keep ? es_format("%zu samples kept", keep) : es_format("from one model of head and room");
    es_set_add_history(result->set, "earshot: room removed by method '%s', %s (model: %s)",
                       es_method_names[result->method], kept, result->model);
}

es_result *es_remove_room(const es_quotients *quotients, const es_estimate_settings *options,
                          es_error *error)
{
    const es_set *set = quotients->responses;
    es_begin_step(options, ES_STEP_ESTIMATE);
    size_t keep = options->keep_samples || options->keep_s <= 0
                      ? options->keep_samples
                      : ES_MAX(1, es_samples(options->keep_s, set->rate_hz));
    if ((double)keep > ES_LONGEST_KEEP_S * set->rate_hz || options->method > ES_METHOD_CUT)
        return ES_FAIL_NULL(error,
                            "the method must be auto, spca or cut, and at most %g ms can be kept",
                            1e3 * ES_LONGEST_KEEP_S);
    if (!(es_peak(set->samples, es_set_rows(set) * set->length) > 0))
        return ES_FAIL_NULL(error, "every response is silent");
    ES_OWNED(es_model) *shipped = options->model ? NULL : es_model_read(NULL, error);
    const es_model *model = options->model ? options->model : shipped;
    ES_OWNED(es_spca) *spca =
        model && options->method == ES_METHOD_SPCA ? es_spca_new(model, set->rate_hz, error) : NULL;
    if (!model || (options->method == ES_METHOD_SPCA && !spca))
        return NULL;
    es_result *result = es_alloc(1, sizeof *result);
    *result = (es_result){.set = es_set_slice(set, 0, set->length),
                          .method = options->method,
                          .vouched = keep > 0,
                          .outcomes = es_alloc(es_set_rows(set), sizeof(es_outcome)),
                          .echoes = json_array(),
                          .warnings = json_array()};
    snprintf(
        result->model, sizeof result->model, "%s, %zu sets, checksum %08lx",
        shipped ? "shipped" : "own", json_array_size(model->sources),
        crc32(0, (const unsigned char *)model->statistics.mean, sizeof model->statistics.mean));
    ES_OWNED(es_set) *beginning =
        quotients->placements->reference
            ? es_set_slice(set, 0, es_samples(ES_DIRECT_WITHIN_S, set->rate_hz))
            : NULL;
    const es_set *direct = beginning ? beginning : set;
    ES_AUTO double *centres = es_doubles(set->count);
    for (size_t index = 0; index < set->count; index++)
        centres[index] = es_centre_rise(direct, index) - RISE_S * set->rate_hz;
    remove_room(quotients, direct, centres, model, spca, keep, result);
    if (keep)
        es_count_kept_room(quotients, centres, keep, result);
    finish(result, set, keep);
    return result;
}
