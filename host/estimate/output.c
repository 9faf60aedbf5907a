/* From a solved scene to each method's responses, and the error to expect of them. */
#include "estimate/output.h"

#include "dsp/vector.h"
#include "estimate/parameters.h"

#define SHORTEST_S 0.2e-3

static size_t result_row(const es_row *row)
{
    return row->pose->index * ES_EARS + (size_t)row->ear;
}

/* The cut with the least expected error is the one that comes closest to the posterior mean. Rumble
 * is no reason to cut, so both are taken from 200 Hz up. */
static size_t best_cut(const es_scene *scene, const es_row *row)
{
    ES_AUTO double *room = es_copy(row->measured, scene->length);
    ES_AUTO double *ear = es_copy(row->estimate, scene->length);
    es_add_scaled(room, ear, scene->length, -1);
    es_butterworth(ES_HIGH_PASS, 2, 200, scene->rate_hz, room, scene->length);
    size_t best = ES_MIN(row->known, scene->onset + es_samples(SHORTEST_S, scene->rate_hz));
    double least = 0;
    double cost = 0;
    for (size_t n = best; n < row->known; n++) {
        cost += room[n] * room[n] - ear[n] * ear[n];
        best = cost < least ? n + 1 : best;
        least = fmin(least, cost);
    }
    return best - scene->onset;
}

/* Samples that the user vouches for stay as they are, unless there is a reference's rumble in them.
 */
static void write_estimate(const es_scene *scene, const es_row *row, double *x, size_t length,
                           size_t kept_end)
{
    bool divided = es_row_spot(scene, row)->placement->reference;
    size_t first = scene->keep && (!divided || row->known == scene->length)
                       ? kept_end
                       : (size_t)ES_MAX(0, row->first);
    es_window(row->estimate, scene->length, (long)first - row->first, x + first, length - first);
    es_scale(x + first, length - first, scene->scale);
}

static void rebuild_by_spca(const es_scene *scene, const es_spot *spot, const es_spca *spca,
                            es_result *result)
{
    const es_row *rows = scene->rows + spot->first * ES_EARS;
    size_t count = spot->count * ES_EARS;
    ES_OWNED(es_set) *cut = es_set_new(spot->count, spca->length, scene->rate_hz);
    ES_AUTO size_t *onsets = es_alloc(count, sizeof *onsets);
    ES_AUTO size_t *ends = es_alloc(count, sizeof *ends);
    ES_AUTO double *whole = es_doubles(spca->length);
    size_t length = result->set->length;
    for (size_t i = 0; i < count; i++) {
        size_t target = result_row(&rows[i]);
        es_window(es_set_row(result->set, target), length, (long)result->outcomes[target].onset,
                  es_set_row(cut, i), cut->length);
        ends[i] = ES_MIN(cut->length, result->outcomes[target].keep);
    }
    double gain = es_spca_gain(spca, cut, onsets, ends);
    for (size_t i = 0; i < count; i++) {
        size_t target = result_row(&rows[i]);
        size_t onset = result->outcomes[target].onset;
        if (ends[i] == spca->length || es_peak(es_set_row(cut, i), ends[i]) == 0)
            continue;
        es_spca_rebuild(spca, es_set_row(cut, i), ends[i], ends[i], gain, whole);
        memcpy(es_set_row(result->set, target) + onset, whole,
               ES_MIN(spca->length, length - onset) * sizeof *whole);
    }
}

static double scored_energy(const es_scene *scene, es_fft *fft, const double *x)
{
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, x, scene->length, spectrum);
    return es_band_energy(fft, spectrum, 200, fmin(16000, scene->rate_hz * 7 / 16), scene->rate_hz);
}

/* Any response's expected error is the posterior variance, plus its distance from the mean, plus
 * what passed for the loudspeaker's ringing. */
static void expect_error(const es_scene *scene, const es_row *row, es_fft *fft, es_result *result)
{
    es_outcome *outcome = &result->outcomes[result_row(row)];
    ES_AUTO double *distance = es_doubles(scene->length);
    size_t first = (size_t)ES_MAX(0, -row->first);
    size_t end = (size_t)ES_MIN((long)scene->length, (long)result->set->length - row->first);
    es_window(es_set_row(result->set, result_row(row)), result->set->length, row->first, distance,
              scene->length);
    es_scale(distance, scene->length, 1 / scene->scale);
    es_add_scaled(distance + first, row->estimate + first, end - first, -1);
    double energy = scored_energy(scene, fft, row->estimate);
    double hides = es_ramp((es_power_db(row->error / energy) - es_tuned.error.clean_db) / 10);
    const es_spot *spot = es_row_spot(scene, row);
    double masked = es_db_gain(2 * es_tuned.error.masked_db) * spot->ringing +
                    fmin(spot->most_holder, es_db_gain(2 * es_tuned.error.holder_db));
    double error = pow(es_tuned.error.factor, hides) * row->error +
                   scored_energy(scene, fft, distance) +
                   (masked + es_db_gain(2 * es_tuned.error.floor_db)) * energy;
    outcome->expected_sdr_db = row->level > 0 ? es_power_db(energy / error) : NAN;
    outcome->noise_sdr_db = es_power_db(energy / row->noise_error);
}

void es_write_scene(const es_scene *scene, const es_spca *spca, es_result *result)
{
    size_t length = result->set->length;
    for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++) {
        double *x = es_set_row(result->set, result_row(row));
        size_t onset = (size_t)(row->first + (long)scene->onset);
        size_t keep = scene->keep ? ES_MIN(scene->keep, length - onset) : best_cut(scene, row);
        result->outcomes[result_row(row)] = (es_outcome){.onset = onset, .keep = keep};
        if (result->method == ES_METHOD_AUTO)
            write_estimate(scene, row, x, length, onset + keep);
        else
            memset(x + onset + keep, 0, (length - onset - keep) * sizeof *x);
    }
    for (size_t i = 0; spca && i < scene->spot_count; i++)
        rebuild_by_spca(scene, &scene->spots[i], spca, result);
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++)
        expect_error(scene, row, fft, result);
}
