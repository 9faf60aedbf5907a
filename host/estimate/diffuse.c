/* The sound that no path explains. */
#include "estimate/diffuse.h"

#include "dsp/filter.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/variance.h"

#define PRECURSOR 0.01 /* of the diffuse sound, before the direct sound */
/* Between these, a loudspeaker and a room can both be heard. */
#define ROOM_FROM_S 0.5e-3
#define RUNG_OUT_S 3e-3
#define TREBLE_HZ 3000.0

/* Those of a reference that heard only the paths. */
static double *cepstra_of_paths(const es_scene *scene, const es_spot *spot)
{
    ES_OWNED(es_cepstrum) *cepstrum = es_reference_cepstrum(spot->placement->reference);
    size_t length = scene->onset + cepstrum->length;
    size_t count = ES_TAPS * scene->tap_spacing;
    ES_AUTO double *filter = es_doubles(count);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_doubles(length);
        x[scene->onset] = 1;
        for (size_t i = 0; es_spot_is_surveyed(spot) && i < spot->path_count; i++) {
            const es_path *path = &spot->paths[i];
            for (size_t tap = 0; tap < ES_TAPS; tap++)
                filter[tap * scene->tap_spacing] = path->taps[tap];
            es_add_delayed(x, length, filter, count,
                           (double)scene->onset - (double)(ES_TAPS_BEFORE * scene->tap_spacing) +
                               path->delay + path->reference_delays[ear],
                           1);
        }
        es_cepstrum_add(cepstrum, ear, x, length);
    }
    return es_cepstrum_values(cepstrum);
}

es_room_share *es_unexplained(const es_scene *scene, const es_spot *spot)
{
    const es_reference *reference = spot->placement->reference;
    if (!reference)
        return NULL;
    ES_OWNED(es_cepstrum) *cepstrum = es_reference_cepstrum(reference);
    for (const es_row *row = scene->rows + spot->first * ES_EARS;
         row < scene->rows + (spot->first + spot->count) * ES_EARS; row++)
        es_cepstrum_add(cepstrum, row->ear, row->rest, scene->length);
    ES_AUTO es_direction *directions = es_alloc(spot->count, sizeof *directions);
    for (size_t pose = 0; pose < spot->count; pose++)
        directions[pose] = scene->poses[spot->first + pose].from;
    ES_AUTO double *rests = es_cepstrum_values(cepstrum);
    ES_AUTO double *heard = cepstra_of_paths(scene, spot);
    for (size_t n = 0; n < ES_EARS * cepstrum->length; n++)
        heard[n] = reference->cepstra[n] - heard[n];
    return es_room_share_new(reference->bands, heard, rests,
                             es_one_sidedness(directions, spot->count));
}

/* The division took each row out through this filter. The first of it is too like an ear's own. */
static void find_undoing(const es_scene *scene, es_spot *spot, const es_room_share *share)
{
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    spot->undoing = es_alloc(ES_EARS * fft->bins, sizeof *spot->undoing);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_copy(
            share->cepstra + ear * spot->placement->reference->bands->length, scene->length);
        for (size_t n = 0; n < scene->length; n++)
            x[n] *= es_tuned.diffuse.undone *
                    es_ramp((double)n / scene->rate_hz / es_tuned.diffuse.undone_s - 0.5);
        es_fft_forward(fft, x, scene->length, spot->undoing + ear * fft->bins);
    }
}

static double usual_noise(const es_scene *scene, const es_spot *spot, size_t band)
{
    size_t count = spot->count * ES_EARS;
    ES_AUTO double *noises = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        noises[i] = scene->rows[spot->first * ES_EARS + i].noise[band];
    return scene->scale * scene->scale * es_quantile(noises, count, 0.5);
}

/* A holder is heard in every band, so it is no louder than the quietest one of the treble. The
 * reference's noise is taken to be at most twice a usual take's. */
static void find_ringing(const es_scene *scene, es_spot *spot, const float *heard)
{
    const es_bands *bands = scene->bands;
    double samples = (RUNG_OUT_S - ROOM_FROM_S) * bands->rate_hz;
    float sums[ES_BANDS] = {0};
    for (size_t at = es_samples(ROOM_FROM_S, bands->rate_hz) / bands->hop * ES_BANDS;
         at < es_samples(RUNG_OUT_S, bands->rate_hz) / bands->hop * ES_BANDS; at++)
        sums[at % ES_BANDS] += heard[at] * (float)bands->hop;
    spot->ringing = spot->most_holder = es_bands_scored(bands, sums);
    for (size_t band = 0; band + 1 < ES_BANDS; band++)
        if (bands->centres_hz[band] > TREBLE_HZ && bands->shares[band] > 0)
            spot->most_holder = es_clamp(sums[band] - 2 * samples * usual_noise(scene, spot, band),
                                         0, spot->most_holder);
}

/* sum += levels, spread over time by others. Those may be NULL. */
static void add_spread(const es_bands *bands, float *sum, const float *levels, const float *spread,
                       const double gains[ES_BANDS])
{
    for (size_t frame = 0; spread && frame < bands->frames; frame++) {
        float scaled[ES_BANDS];
        for (size_t band = 0; band < ES_BANDS; band++)
            scaled[band] =
                (float)(gains[band] * (double)bands->hop * spread[frame * ES_BANDS + band] + 1e-14);
        es_levels_add(bands, sum, levels, (long)frame, scaled);
    }
}

static double after_onset_s(const es_scene *scene, size_t at)
{
    size_t sample = at / ES_BANDS * scene->bands->hop;
    return ((double)sample - (double)scene->onset) / scene->rate_hz;
}

/* With no reference to go by, that of a usual room. */
static float *guess_scatter(const es_scene *scene)
{
    const es_bands *bands = scene->bands;
    float *levels = es_levels_new(bands);
    double frame_s = (double)bands->hop / scene->rate_hz;
    double level = es_db_gain(2 * es_tuned.loudspeaker.room_db) * 1e3 / scene->rate_hz;
    for (size_t frame = (size_t)(es_tuned.search.earliest_s / frame_s); frame < bands->frames;
         frame++)
        for (size_t band = 0; band < ES_BANDS; band++)
            levels[frame * ES_BANDS + band] =
                (float)(level *
                        pow(es_ramp((double)frame * frame_s / es_tuned.diffuse.sets_in_s), 6));
    return levels;
}

static void set_limit(const es_scene *scene, const es_spot *spot, const float *mean,
                      const float *around, const es_room_share *share)
{
    const es_bands *bands = scene->bands;
    const double ones[ES_BANDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    ES_AUTO float *heard = es_levels_new(bands);
    add_spread(bands, heard, mean, share ? share->heard : NULL, ones);
    for (size_t at = 0; at < bands->frames * ES_BANDS; at++)
        spot->diffuse_limit[at] =
            (float)(es_tuned.diffuse.most *
                    (es_spot_is_surveyed(spot)
                         ? (heard[at] + 1e-20) / (around[at] + 1e-20)
                         : pow(1e6, es_ramp(after_onset_s(scene, at) / es_tuned.diffuse.free_s))));
}

/* Sound from all around comes through the mean of all rows. The reference's share of it went
 * through the row itself, and in the bass the two cancel. */
void es_shape_diffuse(es_scene *scene, es_spot *spot, bool settled)
{
    const es_bands *bands = scene->bands;
    ES_OWNED(es_room_share) *share = es_unexplained(scene, spot);
    /* While a path is still being fitted, what it leaves of a loud echo does not all cancel. */
    for (size_t at = 0; share && !settled && spot->path_count && at < bands->frames * ES_BANDS;
         at++)
        share->room[at] =
            fmaxf(share->room[at], (float)(es_tuned.loudspeaker.stays * share->heard[at]));
    ES_AUTO float *guessed = es_spot_is_surveyed(spot) ? NULL : guess_scatter(scene);
    ES_AUTO float *mean = es_levels_new(bands);
    float shares[ES_BANDS];
    double gains[ES_BANDS];
    for (size_t band = 0; band < ES_BANDS; band++) {
        shares[band] = (float)(spot->gain * spot->gain / (double)scene->row_count);
        gains[band] =
            share ? 1 / (1 + pow(es_tuned.diffuse.coherent_hz / bands->centres_hz[band], 2)) : 1;
    }
    for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++)
        es_levels_add(bands, mean, row->energy, es_diffuse_shift(scene, row), shares);
    ES_AUTO float *around = es_levels_new(bands);
    add_spread(bands, around, mean, guessed || !share ? guessed : share->room, gains);
    set_limit(scene, spot, mean, around, share);
    if (share && settled) {
        find_undoing(scene, spot, share);
        find_ringing(scene, spot, share->heard);
    }
    const float ones[ES_BANDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    es_scale(gains, ES_BANDS,
             spot->gain * spot->gain * (settled ? es_tuned.diffuse.not_undone : 1));
    for (es_row *row = scene->rows + spot->first * ES_EARS;
         row < scene->rows + (spot->first + spot->count) * ES_EARS; row++) {
        float *shape = memset(row->shapes[ES_DIFFUSE], 0, bands->frames * ES_BANDS * sizeof(float));
        es_levels_add(bands, shape, around, -es_diffuse_shift(scene, row), ones);
        add_spread(bands, shape, row->energy, share ? share->room : NULL, gains);
        /* Nothing but its faint beginning can overtake the direct sound. */
        for (size_t at = 0; after_onset_s(scene, at) < 2 * es_tuned.search.earliest_s; at++)
            shape[at] *=
                (float)(PRECURSOR +
                        es_ramp(after_onset_s(scene, at) / es_tuned.search.earliest_s - 0.5));
    }
}
