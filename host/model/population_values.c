/* Between a response's decomposition and the population model's values. */
#include "model/population_values.h"

#include "dsp/vector.h"

enum { FIRST_PLAIN = 1, PLAIN_LEVELS = 4 }; /* 400 to 1600 Hz, where people hardly differ */

static double place_of(const es_decomposition *parts, size_t bin)
{
    return es_fft_hz(parts->fft, bin, parts->rate_hz) / ES_LEVEL_STEP_HZ;
}

static void band_levels(const es_decomposition *parts, const double *levels_db, double *values)
{
    double weights[ES_LEVELS] = {0};
    for (size_t bin = 0; bin < parts->fft->bins * 9 / 10 && place_of(parts, bin) < ES_LEVELS;
         bin++) {
        double place = place_of(parts, bin);
        for (size_t i = (size_t)place; i < ES_LEVELS && (double)i < place + 1; i++) {
            weights[i] += 1 - fabs(place - (double)i);
            values[i] += (1 - fabs(place - (double)i)) * levels_db[bin];
        }
    }
    for (size_t i = 0; i < ES_LEVELS; i++)
        values[i] = weights[i] > 0 ? values[i] / weights[i] : values[es_less(i, 1)];
}

double *es_values_of(const es_decomposition *parts, const es_set *set)
{
    size_t rows = es_set_rows(set);
    double *all = es_doubles(rows * ES_VALUES);
    double level_db = 0;
    double delay = 0;
    for (size_t row = 0; row < rows; row++) {
        double *values = all + row * ES_VALUES;
        band_levels(parts, parts->levels_db + row * parts->fft->bins, values);
        values[ES_LEVELS] =
            (parts->delays_s[row] - es_sphere_delay_s(es_set_row_direction(set, row), ES_LEFT)) /
            ES_DELAY_UNIT_S;
        level_db += es_mean(values + FIRST_PLAIN, PLAIN_LEVELS) / (double)rows;
        delay += values[ES_LEVELS] / (double)rows;
    }
    for (size_t i = 0; i < rows * ES_VALUES; i++)
        all[i] -= i % ES_VALUES == ES_LEVELS ? delay : level_db;
    return all;
}

void es_values_spread(const es_decomposition *parts, const double *values, double *levels_db)
{
    for (size_t bin = 0; bin < parts->fft->bins; bin++) {
        double place = fmin(place_of(parts, bin), ES_LEVELS - 1);
        size_t below = ES_MIN((size_t)place, ES_LEVELS - 2);
        levels_db[bin] =
            values[below] + (place - (double)below) * (values[below + 1] - values[below]);
    }
}

double es_values_delay_s(const double *values, es_direction direction)
{
    return values[ES_LEVELS] * ES_DELAY_UNIT_S + es_sphere_delay_s(direction, ES_LEFT);
}

es_set *es_default_grid(double distance_m)
{
    ES_OWNED(es_set) *grid = es_set_new((size_t)19 * 72, 1, 48000);
    size_t count = 0;
    for (int elevation = -90; elevation <= 90; elevation += 10) {
        int step = abs(elevation) <= 40   ? 5
                   : abs(elevation) <= 70 ? 10
                   : abs(elevation) < 90  ? 30
                                          : 360;
        for (int azimuth = 0; azimuth < 360; azimuth += step)
            grid->directions[count++] = (es_direction){azimuth, elevation, distance_m};
    }
    grid->count = count;
    return es_steal(&grid);
}

es_set *es_sphere_grid(double step_deg, double distance_m)
{
    size_t round = (size_t)ceil(360 / step_deg - 1e-6);
    es_set *grid = es_set_new(17 * round + 2, 1, 48000);
    size_t count = 0;
    for (int elevation = -90; elevation <= 90; elevation += 10)
        for (size_t i = 0; i < (abs(elevation) < 90 ? round : 1); i++)
            grid->directions[count++] = (es_direction){(double)i * step_deg, elevation, distance_m};
    return grid;
}
