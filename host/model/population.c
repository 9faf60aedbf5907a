/* How left ears differ from person to person. */
#include "model/population.h"

es_population *es_population_new(size_t directions, size_t components, size_t measures)
{
    es_population *out = es_alloc(1, sizeof *out);
    size_t floats =
        directions * (2 + ES_VALUES) + components * (1 + measures) + measures * measures;
    *out =
        (es_population){NULL, directions, components, measures,
                        .body_size = floats * sizeof(float) + components * directions * ES_VALUES};
    out->grid = out->body = es_alloc(out->body_size, 1);
    out->mean = out->grid + 2 * directions;
    out->scales = out->mean + directions * ES_VALUES;
    out->loadings = out->scales + components;
    out->covariance = out->loadings + components * measures;
    out->factor = (int8_t *)(out->body + floats);
    return out;
}

void es_population_free(es_population *population)
{
    if (!population)
        return;
    json_decref(population->about);
    free(population->body);
    free(population);
}

es_direction es_population_direction(const es_population *population, size_t index)
{
    return (es_direction){population->grid[2 * index], population->grid[2 * index + 1], 1};
}

void es_population_add(const es_population *population, size_t component, size_t index, double gain,
                       double *values)
{
    const int8_t *stored =
        population->factor + (component * population->directions + index) * ES_VALUES;
    for (size_t i = 0; i < ES_VALUES; i++)
        values[i] += gain * population->scales[component] * stored[i];
}

double *es_population_mean(const es_population *population)
{
    double *mean = es_doubles(population->directions * ES_VALUES);
    for (size_t i = 0; i < population->directions * ES_VALUES; i++)
        mean[i] = population->mean[i];
    return mean;
}

/* Shares fall to zero at the next nearest direction, so they change smoothly from place to place.
 */
es_neighbours es_population_around(const es_population *population, es_direction direction)
{
    size_t indexes[ES_NEIGHBOURS + 1] = {0};
    double angles[ES_NEIGHBOURS + 1];
    for (size_t i = 0; i <= ES_NEIGHBOURS; i++)
        angles[i] = 360;
    for (size_t index = 0; index < population->directions; index++) {
        es_direction other = es_population_direction(population, index);
        if (fabs(other.elevation_deg - direction.elevation_deg) > angles[ES_NEIGHBOURS])
            continue;
        double angle = es_angle_between_deg(other, direction);
        for (size_t place = ES_NEIGHBOURS + 1; place-- > 0 && angle < angles[place];) {
            if (place < ES_NEIGHBOURS) {
                angles[place + 1] = angles[place];
                indexes[place + 1] = indexes[place];
            }
            angles[place] = angle;
            indexes[place] = index;
        }
    }
    es_neighbours around;
    double sum = 0;
    for (size_t i = 0; i < ES_NEIGHBOURS; i++) {
        around.indexes[i] = indexes[i];
        around.shares[i] = 1 / (angles[i] + 1e-4) - 1 / (angles[ES_NEIGHBOURS] + 1e-4) + 1e-9;
        sum += around.shares[i];
    }
    for (size_t i = 0; i < ES_NEIGHBOURS; i++)
        around.shares[i] /= sum;
    return around;
}

void es_neighbours_mix(const es_neighbours *around, const double *on_grid, double values[ES_VALUES])
{
    for (size_t value = 0; value < ES_VALUES; value++) {
        values[value] = 0;
        for (size_t i = 0; i < ES_NEIGHBOURS; i++)
            values[value] += around->shares[i] * on_grid[around->indexes[i] * ES_VALUES + value];
    }
}
