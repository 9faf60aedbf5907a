/* The head's responses on a grid of directions. */
#include "estimate/templates.h"

#include "core/parallel.h"
#include "dsp/vector.h"
#include "estimate/sphere.h"

#define TOP_HZ 13000.0

es_direction es_grid_direction(size_t elevation, size_t azimuth)
{
    return (es_direction){360.0 * (double)azimuth / ES_AZIMUTHS,
                          10 * ((double)elevation - (ES_ELEVATIONS - 1) / 2.0), 1};
}

float complex *es_template(const es_templates *grid, size_t elevation, size_t azimuth, int ear)
{
    return grid->spectra +
           ((elevation * ES_AZIMUTHS + azimuth) * ES_EARS + (size_t)ear) * grid->bins;
}

static void make_templates(void *context, size_t elevation, size_t worker)
{
    (void)worker;
    es_templates *grid = context;
    const es_scene *scene = grid->scene;
    ES_AUTO double complex *spectrum = es_alloc(scene->bands->bins, sizeof *spectrum);
    for (int ear = 0; ear < ES_EARS; ear++) {
        for (size_t azimuth = 0; azimuth < ES_AZIMUTHS; azimuth++) {
            double vector[3];
            es_neighbours near;
            es_sphere_vector(scene, es_grid_direction(elevation, azimuth), ear, vector);
            es_sphere_neighbours(scene, vector, ear, &near);
            es_blend blend = es_sphere_blend(scene, &near, vector, ear);
            es_sphere_spectrum(scene, &near, &blend, 0, spectrum);
            float complex *one = es_template(grid, elevation, azimuth, ear);
            for (size_t bin = 0; bin < grid->bins; bin++) {
                one[bin] = (float complex)(grid->weights[bin] * conj(spectrum[bin]));
                grid->energies[elevation][azimuth][ear] +=
                    2 * es_power(one[bin]) / (double)scene->fft_size;
            }
        }
    }
}

es_templates *es_templates_new(const es_scene *scene)
{
    es_templates *grid = es_alloc(1, sizeof *grid);
    double top_hz = fmin(TOP_HZ, 0.45 * scene->rate_hz);
    double bin_hz = scene->rate_hz / (double)scene->fft_size;
    grid->scene = scene;
    grid->bins = (size_t)(top_hz / bin_hz);
    grid->weights = es_doubles(grid->bins);
    grid->spectra =
        es_alloc(grid->bins * ES_ELEVATIONS * ES_AZIMUTHS * ES_EARS, sizeof(float complex));
    for (size_t bin = 0; bin < grid->bins; bin++) {
        double power = 1e-30;
        for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++)
            power += es_power(row->source[bin]);
        double hz = (double)bin * bin_hz;
        grid->weights[bin] =
            es_ramp((hz - 200) / 1000) * es_ramp((top_hz - hz) / (0.7 * top_hz)) / sqrt(power);
    }
    es_parallel(ES_ELEVATIONS, make_templates, grid);
    return grid;
}

void es_templates_free(es_templates *grid)
{
    if (!grid)
        return;
    free(grid->weights);
    free(grid->spectra);
    free(grid);
}
