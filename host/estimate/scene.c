/* Lay out the unknowns of the model. */
#include "estimate/scene.h"

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/colour.h"
#include "estimate/diffuse.h"
#include "estimate/noise.h"
#include "estimate/parameters.h"

#define BEFORE_ONSET_S 1e-3
#define AFTER_ONSET_S 6.4e-3
#define UNWATCHED_S                                                                                \
    0.9e-3              /* at a row's end, where an echo from beyond the diffuse curve can reach */
#define STRAY_S 0.35e-3 /* no head is this far off the table's axis */
#define SOONEST_S 0.25e-3 /* before a sphere's onset; what comes earlier is only ringing */
#define DIRECT_S 0.6e-3
#define FAR_EAR_S                                                                                  \
    2e-3 /* the direct sound has reached even the far ear this long after the centre */

static void lay_out_time(es_scene *scene, const es_prior *prior)
{
    double rate_hz = scene->rate_hz;
    scene->onset = es_samples(BEFORE_ONSET_S, rate_hz);
    scene->from = scene->onset - prior->lead;
    scene->window = prior->length;
    scene->tap_spacing = ES_MAX(1, (size_t)(rate_hz / 44000));
    size_t length = scene->onset + es_samples(AFTER_ONSET_S, rate_hz);
    ES_OWNED(es_fft) *fft =
        es_fft_new(length + es_samples(es_tuned.search.latest_s + 1.2e-3, rate_hz) +
                   ES_TAPS * scene->tap_spacing);
    scene->fft_size = fft->size;
    scene->bands = es_bands_new(rate_hz, length, fft);
    scene->length = scene->bands->length;
    scene->ears =
        es_ears_new(prior, scene->bands, scene->from,
                    scene->keep ? es_tuned.ear.coherence_kept_s : es_tuned.ear.coherence_s);
}

static float *ones(size_t count)
{
    float *x = es_alloc(count, sizeof *x);
    for (size_t i = 0; i < count; i++)
        x[i] = 1;
    return x;
}

static void add_spot(es_scene *scene, const es_quotients *quotients, size_t placement,
                     const size_t *indexes, size_t count)
{
    es_spot *spot = &scene->spots[scene->spot_count];
    *spot = (es_spot){&quotients->placements[placement], scene->pose_count, .gain = 1};
    for (size_t i = 0; i < count; i++)
        if (quotients->placed[indexes[i]] == placement)
            scene->poses[spot->first + spot->count++] =
                (es_head_pose){indexes[i], scene->spot_count,
                               .from = quotients->responses->directions[indexes[i]]};
    if (!spot->count)
        return;
    spot->diffuse_limit = ones(scene->bands->frames * ES_BANDS);
    spot->diffuse_curve = ones(scene->bands->frames * ES_BANDS);
    for (size_t at = 0; at < (size_t)ES_PATH_PARTS * ES_BANDS; at++)
        spot->path_factors[at / ES_BANDS][at % ES_BANDS] = 1;
    scene->pose_count += spot->count;
    scene->spot_count++;
}

/* A pose's own onset says little to a fraction of a sample, and much if the time base is loose. */
static void share_centre(es_scene *scene, es_stretch shared)
{
    ES_AUTO double *centres = es_doubles(shared.count);
    es_head_pose *poses = scene->poses + shared.first;
    for (size_t i = 0; i < shared.count; i++)
        centres[i] = poses[i].centre;
    double usual = es_quantile(centres, shared.count, 0.5);
    double stray = STRAY_S * scene->rate_hz;
    bool loose =
        es_quantile(centres, shared.count, 0.75) - es_quantile(centres, shared.count, 0.25) > stray;
    for (size_t i = 0; i < shared.count; i++)
        if (!loose && fabs(centres[i] - usual) < stray)
            poses[i].centre = usual;
}

static void begin_row(es_scene *scene, const es_set *responses, size_t number)
{
    es_row *row = &scene->rows[number];
    row->pose = &scene->poses[number / ES_EARS];
    row->ear = (int)(number % ES_EARS);
    es_direction from = es_direction_for_ear(row->pose->from, row->ear ^ scene->mirrored);
    es_direction_vector(from, row->vector);
    row->cell = es_cell_nearest(from);
    const double *x = es_set_response(responses, row->pose->index, row->ear);
    double length = (double)responses->length;
    double soonest_s =
        scene->keep ? -1.5 * BEFORE_ONSET_S : es_sphere_delay_s(from, ES_LEFT) - SOONEST_S;
    size_t begin = (size_t)es_clamp(row->pose->centre + soonest_s * scene->rate_hz, 0, length - 1);
    size_t end =
        (size_t)es_clamp(row->pose->centre + FAR_EAR_S * scene->rate_hz, (double)begin + 1, length);
    size_t onset =
        begin + es_onset(x + begin, end - begin,
                         scene->keep ? scene->keep : es_samples(DIRECT_S, scene->rate_hz));
    row->first = (long)onset - (long)scene->onset;
    size_t counted =
        scene->keep ? scene->keep : es_samples(AFTER_ONSET_S - UNWATCHED_S, scene->rate_hz);
    row->known = ES_MIN(scene->length, scene->onset + ES_MIN(responses->length - onset, counted));
    row->measured = es_doubles(scene->length);
    es_window(x, responses->length, row->first, row->measured, row->known);
}

/* The first estimate is the direct sound alone. */
static void fill_row(const es_scene *scene, es_fft *fft, es_row *row)
{
    es_scale(row->measured, scene->length, 1 / scene->scale);
    row->spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, row->measured, scene->length, row->spectrum);
    size_t direct = es_samples(DIRECT_S, scene->rate_hz);
    row->estimate = es_doubles(scene->length);
    memcpy(row->estimate, row->measured, (scene->onset + direct) * sizeof(double));
    es_fade(row->estimate, scene->onset + direct, 0, direct / 3);
    row->rest = es_copy(row->measured, scene->length);
    row->source = es_fft_spectrum(fft);
    float **arrays[] = {&row->power, &row->energy, &row->doubt};
    for (size_t i = 0; i < ES_COUNT(arrays); i++)
        *arrays[i] = es_levels_new(scene->bands);
    for (size_t part = 0; part < ES_PARTS; part++)
        row->shapes[part] = es_levels_new(scene->bands);
    for (es_excess *excess = row->excesses; excess < row->excesses + 2; excess++) {
        excess->frames = ones(scene->bands->frames);
        for (size_t band = 0; band < ES_BANDS; band++)
            excess->bands[band] = 1;
    }
}

static double early_energy(const es_scene *scene, const es_spot *spot)
{
    double sum = 0;
    for (size_t row = spot->first * ES_EARS; row < (spot->first + spot->count) * ES_EARS; row++)
        sum += es_energy(scene->rows[row].measured + scene->onset, scene->ears->prior->early);
    return sum / (double)(spot->count * ES_EARS);
}

static void find_scales(es_scene *scene)
{
    double mean = 0;
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        mean += early_energy(scene, spot) / (double)scene->spot_count;
    scene->scale = mean > 0 ? sqrt(mean) : 1;
    for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        if (!es_spot_is_surveyed(spot))
            spot->gain = fmax(1e-3, sqrt(early_energy(scene, spot)) / scene->scale);
}

static void find_echoes(const es_scene *scene, es_spot *spot)
{
    ES_OWNED(es_room_share) *share = scene->keep ? NULL : es_unexplained(scene, spot);
    for (int ear = 0; share && ear < ES_EARS; ear++)
        spot->heard[ear] = es_reference_echoes(spot->placement->reference, ear, share);
}

es_scene *es_scene_new(const es_quotients *quotients, const size_t *indexes, size_t count,
                       const double *centres, bool mirrored, const es_prior *prior, size_t keep)
{
    es_scene *scene = es_alloc(1, sizeof *scene);
    *scene = (es_scene){quotients->responses->rate_hz,
                        .keep = keep,
                        .mirrored = mirrored,
                        .spots = es_alloc(quotients->placement_count + 1, sizeof(es_spot)),
                        .poses = es_alloc(count, sizeof(es_head_pose)),
                        .rows = es_alloc(count * ES_EARS, sizeof(es_row)),
                        .row_count = count * ES_EARS};
    lay_out_time(scene, prior);
    scene->ear_curve = ones(scene->bands->frames * ES_BANDS);
    for (size_t placement = 0; placement < quotients->placement_count; placement++)
        add_spot(scene, quotients, placement, indexes, count);
    for (es_head_pose *pose = scene->poses; pose < scene->poses + count; pose++)
        pose->centre = centres[pose->index];
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        scene->surveyed |= es_spot_is_surveyed(spot);
    for (size_t i = 0; i < es_time_base_count(scene); i++)
        share_centre(scene, es_time_base_poses(scene, i));
    for (size_t row = 0; row < scene->row_count; row++)
        begin_row(scene, quotients->responses, row);
    find_scales(scene);
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    for (size_t row = 0; row < scene->row_count; row++)
        fill_row(scene, fft, &scene->rows[row]);
    for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        find_echoes(scene, spot);
    es_match_colour(scene);
    es_read_noise(scene, quotients);
    return scene;
}

static void free_row(es_row *row)
{
    void *arrays[] = {row->measured,
                      row->spectrum,
                      row->excesses[0].frames,
                      row->excesses[1].frames,
                      row->power,
                      row->rest,
                      row->estimate,
                      row->source,
                      row->energy,
                      row->doubt,
                      row->bass};
    for (size_t i = 0; i < ES_COUNT(arrays); i++)
        free(arrays[i]);
    for (size_t part = 0; part < ES_PARTS; part++)
        free(row->shapes[part]);
}

void es_scene_free(es_scene *scene)
{
    if (!scene)
        return;
    for (size_t row = 0; row < scene->row_count; row++)
        free_row(&scene->rows[row]);
    for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++) {
        for (size_t i = 0; i < spot->path_count; i++)
            free(spot->paths[i].spectrum);
        free(spot->diffuse_curve);
        free(spot->diffuse_limit);
        free(spot->undoing);
    }
    es_ears_free(scene->ears);
    es_bands_free(scene->bands);
    free(scene->typical);
    free(scene->drifts);
    free(scene->spots);
    free(scene->poses);
    free(scene->rows);
    free(scene->ear_curve);
    free(scene);
}
