/* How loud the ear and the room are expected to be in each row. */
#include "estimate/variance.h"

#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/paths.h"

/* A path stands for what the reference heard from this long before it to this long after, if it is
 * not much the weaker. */
#define PATH_BEFORE_S 0.25e-3
#define SAME_ECHO_S 0.15e-3
#define PATH_WEAKER_DB 7.0

#define PRECURSOR 0.01 /* of the diffuse sound, before the direct sound */

es_variances *es_variances_new(const es_bands *bands)
{
    es_variances *variances = es_alloc(1, sizeof *variances);
    for (size_t part = 0; part < ES_PARTS; part++)
        variances->parts[part] = es_levels_new(bands);
    variances->total = es_levels_new(bands);
    return variances;
}

void es_variances_free(es_variances *variances)
{
    if (!variances)
        return;
    for (size_t part = 0; part < ES_PARTS; part++)
        free(variances->parts[part]);
    free(variances->total);
    free(variances);
}

long es_diffuse_shift(const es_scene *scene, const es_row *row)
{
    return lround(((double)scene->onset - es_row_centre(row)) / (double)scene->bands->hop);
}

ES_WIDE static void scale_frame(float *restrict out, float *restrict total,
                                const float *restrict shape, const float *restrict curve,
                                const float *restrict bands, float excess)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        out[band] = shape[band] * curve[band] * bands[band] * excess;
        total[band] += out[band];
    }
}

void es_variances_of(const es_scene *scene, const es_row *row, es_variances *variances)
{
    static const float flat[ES_BANDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    const es_spot *spot = es_row_spot(scene, row);
    long frames = (long)scene->bands->frames;
    long shift = es_diffuse_shift(scene, row);
    for (long frame = 0; frame < frames; frame++) {
        long at = frame * ES_BANDS;
        const float *curves[ES_PARTS] = {
            scene->ear_curve + at, spot->path_factors[0], spot->path_factors[1], flat,
            spot->diffuse_curve + ES_MAX(0, ES_MIN(frame + shift, frames - 1)) * ES_BANDS};
        memcpy(variances->total + at, row->noise, sizeof row->noise);
        for (size_t part = 0; part < ES_PARTS; part++) {
            const es_excess *excess = &row->excesses[part != ES_EAR];
            scale_frame(variances->parts[part] + at, variances->total + at, row->shapes[part] + at,
                        curves[part], excess->bands, excess->frames[frame]);
        }
    }
}

void es_shape_ear(const es_scene *scene, es_row *row)
{
    const float *levels = scene->ears->cells[row->cell].levels;
    for (size_t at = 0; at < scene->bands->frames * ES_BANDS; at++)
        row->shapes[ES_EAR][at] = (float)(fmax(row->level, 1e-12) * levels[at]);
}

/* The reference's energy in each frame after its direct sound, but for what the paths explain. */
static double *unexplained(const es_scene *scene, const es_spot *spot, size_t path_count)
{
    const es_reference *reference = spot->placement->reference;
    double *energies = es_doubles(scene->bands->frames);
    es_echoes explained = {0};
    for (size_t which = 0; es_spot_is_surveyed(spot) && which < path_count; which++) {
        const es_path *path = &spot->paths[which];
        double heard_s = (path->delay + path->reference_delays[ES_LEFT]) / scene->rate_hz;
        const es_echo *heard = es_echoes_near(&reference->echoes[ES_LEFT], heard_s, SAME_ECHO_S);
        if (heard && es_path_echo(scene, path).level_db > heard->level_db - PATH_WEAKER_DB)
            es_echoes_add(&explained, *heard);
    }
    for (size_t n = 0; reference && n < ES_MIN(reference->length, scene->length); n++) {
        double delay_s = (double)n / scene->rate_hz;
        double reach_s = (es_tuned.path.lasts_s + PATH_BEFORE_S) / 2;
        const es_echo *heard = es_echoes_near(&reference->echoes[ES_LEFT], delay_s, SAME_ECHO_S);
        double share = heard ? 1 : pow(es_ramp(delay_s / es_tuned.diffuse.cabinet_s), 6);
        if ((!heard || es_echoes_near(&explained, heard->delay_s, 0)) &&
            es_echoes_near(&explained, delay_s + PATH_BEFORE_S - reach_s, reach_s))
            share = es_tuned.path.leaves;
        energies[n / scene->bands->hop] += share * reference->energies[n];
    }
    return energies;
}

/* sum += levels, spread over time by the energies. */
static void add_spread(const es_bands *bands, float *sum, const float *levels,
                       const double *energies, const double gains[ES_BANDS])
{
    for (size_t frame = 0; frame < bands->frames; frame++) {
        float scaled[ES_BANDS];
        for (size_t band = 0; band < ES_BANDS; band++)
            scaled[band] = (float)(gains[band] * energies[frame] + 1e-14);
        if (energies[frame] > 0)
            es_levels_add(bands, sum, levels, (long)frame, scaled);
    }
}

/* Sound from all around comes through the mean of all rows. The reference's share of it went
 * through the row itself, and in the bass the two cancel. */
void es_shape_diffuse(es_scene *scene, const es_spot *spot)
{
    const es_bands *bands = scene->bands;
    ES_AUTO float *mean = es_levels_new(bands);
    float shares[ES_BANDS];
    double gains[ES_BANDS];
    for (size_t band = 0; band < ES_BANDS; band++) {
        shares[band] = (float)(spot->gain * spot->gain / (double)scene->row_count);
        gains[band] = spot->placement->reference
                          ? 1 / (1 + pow(es_tuned.diffuse.coherent_hz / bands->centres_hz[band], 2))
                          : 1;
    }
    for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++)
        es_levels_add(bands, mean, row->energy, es_diffuse_shift(scene, row), shares);
    ES_AUTO double *heard = unexplained(scene, spot, spot->path_count);
    ES_AUTO double *all_heard = unexplained(scene, spot, 0);
    ES_AUTO double *guessed = es_doubles(bands->frames);
    double frame_s = (double)bands->hop / scene->rate_hz;
    for (size_t frame = (size_t)(es_tuned.search.earliest_s / frame_s); frame < bands->frames;
         frame++)
        guessed[frame] = es_db_gain(2 * es_tuned.diffuse.scatter_db_ms) * 1e3 * frame_s *
                         pow(es_ramp((double)frame * frame_s / es_tuned.diffuse.sets_in_s), 6);
    ES_AUTO float *around = es_levels_new(bands);
    add_spread(bands, around, mean, es_spot_is_surveyed(spot) ? heard : guessed, gains);
    memset(spot->diffuse_limit, 0, bands->frames * ES_BANDS * sizeof(float));
    add_spread(bands, spot->diffuse_limit, mean, all_heard, gains);
    for (size_t at = 0; at < bands->frames * ES_BANDS; at++) {
        size_t sample = at / ES_BANDS * bands->hop;
        double after_s = ((double)sample - (double)scene->onset) / scene->rate_hz;
        double heard_share =
            (spot->diffuse_limit[at] + 1e-20) / (around[at] + 1e-20) / gains[at % ES_BANDS];
        spot->diffuse_limit[at] =
            (float)(es_tuned.diffuse.most *
                    (es_spot_is_surveyed(spot)
                         ? heard_share
                         : pow(1e6, es_ramp(after_s / es_tuned.diffuse.free_s))));
    }
    const float ones[ES_BANDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    es_scale(gains, ES_BANDS, spot->gain * spot->gain);
    for (es_row *row = scene->rows + spot->first * ES_EARS;
         row < scene->rows + (spot->first + spot->count) * ES_EARS; row++) {
        float *shape = memset(row->shapes[ES_DIFFUSE], 0, bands->frames * ES_BANDS * sizeof(float));
        es_levels_add(bands, shape, around, -es_diffuse_shift(scene, row), ones);
        add_spread(bands, shape, row->energy, heard, gains);
        /* Nothing but its faint beginning can overtake the direct sound. */
        for (size_t at = 0; at < bands->frames * ES_BANDS; at++) {
            size_t sample = at / ES_BANDS * bands->hop;
            double after_s = ((double)sample - (double)scene->onset) / scene->rate_hz;
            if (after_s < 2 * es_tuned.search.earliest_s)
                shape[at] *=
                    (float)(PRECURSOR + es_ramp(after_s / es_tuned.search.earliest_s - 0.5));
        }
    }
}
