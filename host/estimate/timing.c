/* Line the rows up in time, and find the head's size and place. */
#include "estimate/timing.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/sphere.h"

#define REACH_S 0.09e-3
#define WIDEST_GAP_DEG 46.0
#define ANCHOR 0.01 /* the weight of a row's present arrival, beside 1 for each neighbour */

enum { SWEEPS = 100 };

void es_timing_begin(es_scene *scene)
{
    scene->timing = (es_head_timing){.radius = 1};
    for (es_row *row = scene->rows; row < scene->rows + scene->row_count; row++)
        row->arrival = es_row_centre(row) + es_sphere_delay(scene, row->vector, row->ear);
}

static void update_source(void *context, size_t number, size_t worker)
{
    (void)worker;
    es_scene *scene = context;
    es_row *row = &scene->rows[number];
    size_t early = ES_MIN(scene->ears->prior->early, row->known - scene->onset);
    row->level = es_energy(row->estimate + scene->onset, early) /
                 es_ear_energy(scene->ears, row->cell, early);
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    ES_AUTO double *x = es_copy(row->estimate, scene->length);
    es_scale(x, scene->length, 1 / es_row_spot(scene, row)->gain);
    es_fade(x, scene->length, scene->onset / 4, 0);
    es_bands_measure(scene->bands, x, row->energy);
    es_fft_forward(fft, x, scene->length, row->source);
    es_delay_spectrum(row->source, fft->bins, -row->arrival);
}

void es_timing_update_sources(es_scene *scene)
{
    es_parallel(scene->row_count, update_source, scene);
}

/* How much later a row's source is than each of its neighbours'. */
typedef struct {
    size_t others[ES_QUARTERS];
    double lags[ES_QUARTERS];
    size_t count;
} links;

typedef struct {
    const es_scene *scene;
    links *all;
} linking;

static void link_row(void *context, size_t number, size_t worker)
{
    (void)worker;
    const es_scene *scene = ((linking *)context)->scene;
    links *own = &((linking *)context)->all[number];
    const es_row *row = &scene->rows[number];
    const es_row *around[ES_QUARTERS];
    size_t count =
        row->level > 0 ? es_sphere_around(scene, row->vector, row->ear, 1, row, around) : 0;
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    for (size_t i = 0; i < count; i++) {
        if (es_dot(row->vector, around[i]->vector, 3) < cos(es_radians(WIDEST_GAP_DEG)))
            continue;
        for (size_t bin = 0; bin < fft->bins; bin++)
            cross[bin] = row->source[bin] * conj(around[i]->source[bin]);
        own->others[own->count] = (size_t)(around[i] - scene->rows);
        own->lags[own->count++] =
            es_peak_delay(fft, cross, ES_MAX(1, es_samples(REACH_S, scene->rate_hz)));
    }
}

/* The least-squares shifts that meet the lags, by relaxation. */
static void shift_arrivals(es_scene *scene, const links *all)
{
    size_t rows = scene->row_count;
    ES_AUTO double *shifts = es_doubles(rows);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        ES_AUTO double *pulls = es_doubles(rows);
        ES_AUTO double *weights = es_doubles(rows);
        for (size_t row = 0; row < rows; row++) {
            for (size_t i = 0; i < all[row].count; i++) {
                size_t other = all[row].others[i];
                double miss = all[row].lags[i] - shifts[row] + shifts[other];
                pulls[row] += miss;
                pulls[other] -= miss;
                weights[row]++;
                weights[other]++;
            }
        }
        for (size_t row = 0; row < rows; row++)
            shifts[row] += 0.8 * (pulls[row] - ANCHOR * shifts[row]) / (weights[row] + ANCHOR);
    }
    for (size_t row = 0; row < rows; row++)
        scene->rows[row].arrival += shifts[row];
}

/* One least-squares step for the radius and the offset; the rest of the mean goes to the centres.
 */
static void fit_head(es_scene *scene)
{
    enum { UNKNOWNS = 3 };
    double moments[UNKNOWNS * UNKNOWNS] = {10, 0, 0, 0, 1, 0, 0, 0, 1};
    double step[UNKNOWNS] = {0};
    es_scene usual = {scene->rate_hz, .timing = {.radius = 1}};
    for (size_t base = 0; base < es_time_base_count(scene); base++) {
        size_t count = es_time_base_poses(scene, base).count * ES_EARS;
        const es_row *rows = scene->rows + es_time_base_poses(scene, base).first * ES_EARS;
        ES_AUTO double *misses = es_doubles(count);
        for (size_t i = 0; i < count; i++)
            misses[i] = rows[i].arrival - es_row_centre(&rows[i]) -
                        es_sphere_delay(scene, rows[i].vector, rows[i].ear);
        double mean = es_mean(misses, count);
        for (size_t i = 0; i < count; i++) {
            const double slopes[UNKNOWNS] = {es_sphere_delay(&usual, rows[i].vector, rows[i].ear),
                                             -rows[i].vector[0],
                                             rows[i].vector[1] * (rows[i].ear ? 1 : -1)};
            es_add_moments(moments, slopes, 1, UNKNOWNS, 1);
            es_add_scaled(step, slopes, UNKNOWNS, misses[i] - mean);
            rows[i].pose->centre += mean / ES_EARS;
        }
    }
    es_cholesky(moments, UNKNOWNS);
    es_cholesky_solve(moments, UNKNOWNS, step);
    scene->timing.radius += step[0];
    es_add_scaled(scene->timing.offset, step + 1, 2, 1);
}

void es_timing_align(es_scene *scene)
{
    ES_AUTO links *all = es_alloc(scene->row_count, sizeof *all);
    es_parallel(scene->row_count, link_row, &(linking){scene, all});
    shift_arrivals(scene, all);
    fit_head(scene);
    es_timing_update_sources(scene);
}
