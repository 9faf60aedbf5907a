/* From responses measured in a room to responses free of it, one ring at a time. */
#include <stdio.h>
#include <zlib.h>

#include "dsp/vector.h"
#include "estimate/bass.h"
#include "estimate/clean.h"
#include "estimate/colour.h"
#include "estimate/expect.h"
#include "estimate/peel.h"
#include "estimate/result.h"
#include "estimate/settings.h"
#include "estimate/spca.h"
#include "estimate/weigh.h"
#include "hrtf/inspect.h"

#define SPAN_S 15e-3  /* of each ring, beyond what is to be kept */
#define OUTPUT_S 8e-3 /* after the latest onset, at least */
#define COLOUR_S 2e-3
#define PRECURSOR_S 0.12e-3
#define PRECURSOR_SHARE 0.1 /* of the echo's delay, if that is less */

typedef struct {
    const es_options *options;
    size_t keep;
    es_prior *prior;
    const es_spca *spca;
} method;

static bool is_cut(const es_ring *ring, size_t row)
{
    return ring->rows[row].clean_end < ring->set->length;
}

static es_set *cut(const es_ring *ring)
{
    es_set *out = es_set_like(ring->set, ring->set->length, ring->set->rate_hz);
    for (size_t row = 0; row < es_set_rows(out); row++)
        memcpy(es_set_row(out, row), es_set_row(ring->set, row),
               ring->rows[row].clean_end * sizeof(double));
    return out;
}

static void rebuild_by_spca(const es_ring *ring, const es_spca *spca, es_set *out)
{
    size_t rows = es_set_rows(out);
    ES_AUTO size_t *onsets = es_alloc(rows, sizeof *onsets);
    ES_AUTO size_t *ends = es_alloc(rows, sizeof *ends);
    ES_AUTO double *whole = es_doubles(spca->length);
    for (size_t row = 0; row < rows; row++) {
        onsets[row] = ring->rows[row].onset;
        ends[row] = ring->rows[row].clean_end;
    }
    double gain = es_spca_gain(spca, out, onsets, ends);
    for (size_t row = 0; row < rows; row++) {
        size_t keep = ends[row] - onsets[row];
        double *x = es_set_row(out, row) + onsets[row];
        if (keep >= spca->length || es_peak(x, keep) == 0)
            continue;
        es_spca_rebuild(spca, x, keep, keep, gain, whole);
        memcpy(x, whole, ES_MIN(spca->length, out->length - onsets[row]) * sizeof *x);
    }
}

static void attach_tails(const es_ring *ring, const es_prior *prior, const es_tails *tails,
                         es_set *out)
{
    for (size_t row = 0; row < es_set_rows(out); row++) {
        size_t known = tails->known[row];
        size_t end = ring->rows[row].clean_end;
        size_t count = ES_MIN(prior->length - known, out->length - end);
        double *tail = memcpy(es_set_row(out, row) + end,
                              tails->windows + row * prior->length + known, count * sizeof(double));
        es_fade(tail, count, 0, ES_MIN(count, prior->lead));
    }
}

/* An echo's own faint beginning precedes its onset, so the last clean samples before a peeled echo
 * are peeled and weighed too. `model` is NULL if what follows the clean samples is to be ignored.
 */
static es_set *best_estimate(es_ring *ring, const es_reflections *model, es_prior *prior)
{
    size_t rows = es_set_rows(ring->set);
    size_t precursor =
        model && model->count
            ? es_samples(fmin(PRECURSOR_S, PRECURSOR_SHARE * ring->peeled.items[0].delay_s),
                         ring->set->rate_hz)
            : 0;
    for (size_t row = 0; row < rows; row++)
        ring->rows[row].clean_end -= precursor;
    ES_OWNED(es_tails) *tails = es_tails_predict(ring, prior);
    if (model)
        es_weigh(model, prior, tails);
    es_set *best = cut(ring);
    attach_tails(ring, prior, tails, best);
    if (ring->reference)
        es_restore_bass(ring, prior, tails, best);
    es_expect_errors(ring, prior, tails, best);
    for (size_t row = 0; row < rows; row++)
        ring->rows[row].clean_end += precursor;
    return best;
}

static es_set *estimate_ring(es_ring *ring, const method *how)
{
    es_ring_prepare(ring, how->prior);
    ES_OWNED(es_reflections) *model = how->keep ? NULL : es_peel(ring, how->prior);
    if (model)
        es_find_clean(ring, model);

    es_set *out = cut(ring);
    if (model && !ring->peeled.count && !ring->unpeeled.count && !ring->reference)
        return out;
    ES_OWNED(es_set) *best = best_estimate(ring, model, how->prior);
    if (how->options->method == ES_METHOD_AUTO)
        memcpy(out->samples, best->samples, es_set_rows(out) * out->length * sizeof(double));
    if (how->spca)
        rebuild_by_spca(ring, how->spca, out);
    es_expect_distance(ring, best, out);
    return out;
}

static void list_echoes(const es_ring *ring, const es_echoes *echoes, bool peeled, json_t *list)
{
    ES_OWNED(json_t) *found = es_echoes_json(echoes);
    for (size_t i = 0; i < json_array_size(found); i++) {
        json_t *echo = json_array_get(found, i);
        json_object_set_new(echo, "loudspeaker_elevation_deg",
                            es_json_rounded(ring->level || ring->set->count == 1
                                                ? ring->set->directions[0].elevation_deg
                                                : NAN,
                                            1));
        json_object_set_new(echo, "peeled", json_boolean(peeled));
        json_array_append(list, echo);
    }
}

/* Write a ring's responses over the input's, from the end of what is kept unchanged. */
static void put_back(const es_ring *ring, const es_set *out, es_result *result)
{
    es_set *whole = result->set;
    for (size_t row = 0; row < es_set_rows(out); row++) {
        const es_row *one = &ring->rows[row];
        long offset = ring->offsets[row / ES_EARS];
        size_t target = ring->indexes[row / ES_EARS] * ES_EARS + row % ES_EARS;
        size_t onset =
            (size_t)es_clamp((double)((long)one->onset + offset), 0, (double)whole->length);
        size_t end = is_cut(ring, row) ? (size_t)es_clamp((double)((long)one->clean_end + offset),
                                                          (double)onset, (double)whole->length)
                                       : whole->length;
        bool rebuilt = is_cut(ring, row) || ring->reference;
        double energy = es_energy(es_set_row(out, row), out->length);
        if (rebuilt)
            es_window(es_set_row(out, row), out->length, (long)onset - offset,
                      es_set_row(whole, target) + onset, whole->length - onset);
        result->outcomes[target] =
            (es_outcome){onset, end - onset,
                         rebuilt && energy > 0 ? es_power_db(energy / one->error_energy) : NAN,
                         es_power_db(energy / (one->noise_energy + 1e-300))};
    }
    list_echoes(ring, &ring->peeled, true, result->echoes);
    list_echoes(ring, &ring->unpeeled, false, result->echoes);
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
    ES_AUTO char *kept = keep ? es_format("%zu samples kept", keep)
                              : es_format("first echo found for each response");
    ES_AUTO char *history = es_format("earshot: room removed by method '%s', %s",
                                      es_method_names[result->method], kept);
    es_set_add_history(result->set, history);
}

es_result *es_estimate_divided(const es_set *set, const es_division *division,
                               const es_options *options, es_error *error)
{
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
    ES_OWNED(es_prior) *prior = es_prior_new(model, set->rate_hz);
    es_result *result = es_alloc(1, sizeof *result);
    *result = (es_result){.set = es_set_slice(set, 0, set->length),
                          .method = options->method,
                          .outcomes = es_alloc(es_set_rows(set), sizeof(es_outcome)),
                          .echoes = json_array(),
                          .warnings = json_array()};
    snprintf(
        result->model, sizeof result->model, "%s, %zu sets, checksum %08lx",
        shipped ? "shipped" : "own", json_array_size(model->sources),
        crc32(0, (const unsigned char *)model->statistics.mean, sizeof model->statistics.mean));
    ES_OWNED(es_set) *beginning =
        division ? es_set_slice(set, 0, es_samples(ES_DIRECT_WITHIN_S, set->rate_hz)) : NULL;
    const es_set *direct = beginning ? beginning : set;
    es_ring **rings = es_rings_split(set, direct, keep + es_samples(SPAN_S, set->rate_hz));
    for (es_ring **ring = rings; keep && *ring; ring++)
        es_keep_clean(*ring, keep);
    es_ring_prepare(rings[0], prior);
    es_match_colour(rings, keep ? keep : es_samples(COLOUR_S, set->rate_hz), prior);
    for (es_ring **ring = rings; *ring; ring++) {
        if (division)
            es_ring_set_division(*ring, division);
        ES_OWNED(es_set) *out = estimate_ring(*ring, &(method){options, keep, prior, spca});
        put_back(*ring, out, result);
    }
    es_rings_free(rings);
    es_inspect_faults(direct, result->warnings);
    finish(result, set, keep);
    return result;
}

es_result *es_estimate(const es_set *set, const es_options *options, es_error *error)
{
    return es_estimate_divided(set, NULL, options, error);
}
