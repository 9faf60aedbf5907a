/* How loud the ear and the room are expected to be in each row. */
#include "estimate/variance.h"

#include "estimate/loudspeaker.h"
#include "estimate/parameters.h"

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
                                const float *restrict bands, float excess, float most)
{
    for (size_t band = 0; band < ES_BANDS; band++) {
        float own = bands[band] * excess;
        out[band] = shape[band] * curve[band] * ES_MIN(own, most);
        total[band] += out[band];
    }
}

/* A reference bounds the diffuse sound in each row as it does in all. */
void es_variances_of(const es_scene *scene, const es_row *row, es_variances *variances)
{
    static const float flat[ES_BANDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    const es_spot *spot = es_row_spot(scene, row);
    long frames = (long)scene->bands->frames;
    long shift = es_diffuse_shift(scene, row);
    float most = es_spot_is_surveyed(spot) ? (float)es_tuned.diffuse.most : INFINITY;
    for (long frame = 0; frame < frames; frame++) {
        long at = frame * ES_BANDS;
        const float *curves[ES_PARTS] = {
            scene->ear_curve + at, spot->path_factors[0], spot->path_factors[1], flat,
            spot->diffuse_curve + ES_MAX(0, ES_MIN(frame + shift, frames - 1)) * ES_BANDS};
        memcpy(variances->total + at, row->noise, sizeof row->noise);
        for (size_t part = 0; part < ES_PARTS; part++) {
            const es_excess *excess = &row->excesses[part != ES_EAR];
            scale_frame(variances->parts[part] + at, variances->total + at, row->shapes[part] + at,
                        curves[part], excess->bands, excess->frames[frame],
                        part == ES_DIFFUSE ? most : INFINITY);
        }
    }
}

void es_shape_ear(const es_scene *scene, es_row *row)
{
    const float *levels = scene->ears->cells[row->cell].levels;
    for (size_t at = 0; at < scene->bands->frames * ES_BANDS; at++)
        row->shapes[ES_EAR][at] = (float)(fmax(row->level, 1e-12) * levels[at]);
    if (!scene->keep && !es_row_spot(scene, row)->placement->reference)
        es_add_ringing(scene->bands, row->shapes[ES_EAR]);
}
