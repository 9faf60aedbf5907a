/* Front against back, which the ITD cannot tell: by how the population's pinnae colour each. */
#include "align/pinnae.h"

#include "dsp/vector.h"
#include "model/population.h"

enum { MOST_DIRECTIONS = 36 };

/* Levels as [direction][ear][band]. */
typedef struct {
    const es_population *population;
    size_t rows;
    size_t bands; /* that the rate allows */
} sampling;

/* What every direction shares is the loudspeaker's or the microphone's, and what every band shares
 * is a gain. */
static void centre(const sampling *in, double *levels_db)
{
    size_t width = ES_EARS * in->bands;
    size_t count = in->rows / ES_EARS;
    ES_AUTO double *mean_db = es_doubles(width);
    for (size_t i = 0; i < count; i++) {
        es_remove_mean(levels_db + i * width, width);
        es_add_scaled(mean_db, levels_db + i * width, width, 1 / (double)count);
    }
    for (size_t i = 0; i < count; i++)
        es_add_scaled(levels_db + i * width, mean_db, width, -1);
}

/* Of one component at these places of the grid; or past the last, of the mean. */
static double *model_levels_db(const sampling *in, const size_t *places, size_t component)
{
    double *levels_db = es_doubles(in->rows * in->bands);
    size_t edges[ES_TREBLE_BANDS + 1];
    for (size_t band = 0; band <= in->bands; band++)
        edges[band] = (size_t)lround(es_treble_edge_hz(band) / ES_LEVEL_STEP_HZ);
    for (size_t row = 0; row < in->rows; row++) {
        double values[ES_VALUES] = {0};
        if (component < in->population->components)
            es_population_add(in->population, component, places[row], 1, values);
        for (size_t i = 0; component == in->population->components && i < ES_VALUES; i++)
            values[i] = in->population->mean[places[row] * ES_VALUES + i];
        for (size_t band = 0; band < in->bands; band++)
            levels_db[row * in->bands + band] =
                es_mean(values + edges[band], ES_MAX(1, edges[band + 1] - edges[band]));
    }
    centre(in, levels_db);
    return levels_db;
}

/* The model is of left ears. */
static size_t place_of(const es_population *population, es_direction from, size_t ear)
{
    from.azimuth_deg *= ear == ES_LEFT ? 1 : -1;
    return es_population_around(population, from).indexes[0];
}

es_uncertain es_front_at_back(const es_observation *const *observed, const double *azimuths_deg,
                              size_t total)
{
    ES_OWNED(es_population) *population = es_population_read(NULL, &(es_error){0});
    size_t count = ES_MIN(total, MOST_DIRECTIONS);
    sampling in = {population, ES_EARS * count, 0};
    while (count && in.bands < ES_TREBLE_BANDS &&
           isfinite(observed[0]->features.treble_db[ES_LEFT][in.bands]))
        in.bands++;
    if (!population || !in.bands)
        return ES_UNKNOWN;
    size_t size = in.rows * in.bands;
    size_t places[2][ES_EARS * MOST_DIRECTIONS];
    ES_AUTO double *heard_db = es_doubles(size);
    for (size_t row = 0; row < in.rows; row++) {
        size_t index = row / ES_EARS * total / count;
        const es_observation *one = observed[index];
        es_direction from = {azimuths_deg[index], one->from.elevation_deg, 1};
        places[0][row] = place_of(population, from, row % ES_EARS);
        from.azimuth_deg = 180 - from.azimuth_deg;
        places[1][row] = place_of(population, from, row % ES_EARS);
        memcpy(heard_db + row * in.bands, one->features.treble_db[row % ES_EARS],
               in.bands * sizeof *heard_db);
    }
    centre(&in, heard_db);
    ES_AUTO double *due_db = model_levels_db(&in, places[0], population->components);
    ES_AUTO double *change_db = model_levels_db(&in, places[1], population->components);
    es_add_scaled(heard_db, due_db, size, -1);
    es_add_scaled(change_db, due_db, size, -1);

    /* A band counts the less, the more people differ in it. */
    ES_AUTO double *people_db = es_doubles(population->components * size);
    double variances[ES_TREBLE_BANDS] = {0};
    for (size_t component = 0; component < population->components; component++) {
        ES_AUTO double *own_db = model_levels_db(&in, places[0], component);
        for (size_t i = 0; i < size; i++)
            variances[i % in.bands] += pow(people_db[component * size + i] = own_db[i], 2);
    }
    ES_AUTO double *weights = es_doubles(size);
    for (size_t i = 0; i < size; i++)
        weights[i] = change_db[i] / variances[i % in.bands];
    es_scale(weights, size, 1 / es_dot(weights, change_db, size));
    double variance = 0;
    for (size_t component = 0; component < population->components; component++)
        variance += pow(es_dot(weights, people_db + component * size, size), 2);
    return (es_uncertain){es_dot(weights, heard_db, size), sqrt(variance)};
}
