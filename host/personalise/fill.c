/* Complete a sparse set: the most alike ear of the population, bent to meet the measurement. */
#include "personalise/fill.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "hrtf/between.h"
#include "hrtf/inspect.h"
#include "model/population_values.h"
#include "personalise/ear_regression.h"

#define SAME_DEG 0.5
#define SEAM_DEG 9.0 /* over which a measured direction's own detail fades */
#define FINE_DEG 3.0 /* and the finest of it */
#define FINE_SHARE 0.5
#define NUGGET 0.02

enum { MOST_MEASURED = 4000, MOST_DIRECTIONS = 100000, INDEPENDENT_DIRECTIONS = 16 };

/* One ear. A line is the level at each bin, and then the delay. */
typedef struct {
    const es_population *population;
    const es_decomposition *parts;
    size_t width;
    size_t count;
    es_direction *directions;
    double *on_grid;
    double *common;  /* a line: what the measurement has over the regression everywhere */
    double *weights; /* a line for each measured direction: of what it has besides */
} ear_model;

static void regression_line(const ear_model *ear, es_direction direction, double *line)
{
    es_neighbours around = es_population_around(ear->population, direction);
    double values[ES_VALUES];
    es_neighbours_mix(&around, ear->on_grid, values);
    es_values_spread(ear->parts, values, line);
    line[ear->width - 1] = es_values_delay_s(values, direction);
}

static double closeness(es_direction a, es_direction b)
{
    double angle_deg = es_angle_between_deg(a, b);
    return exp(-angle_deg / SEAM_DEG) + FINE_SHARE * exp(-angle_deg / FINE_DEG);
}

/* The set's own level and delay always count in full, and its colour as far as it stands out from
 * the scatter between directions. */
static void find_common(ear_model *ear, const double *misses)
{
    size_t bins = ear->width - 1;
    ES_AUTO double *squares = es_doubles(ear->width);
    for (size_t i = 0; i < ear->count * ear->width; i++) {
        ear->common[i % ear->width] += misses[i] / (double)ear->count;
        squares[i % ear->width] += misses[i] * misses[i] / (double)ear->count;
    }
    size_t first = es_fft_bin(ear->parts->fft, 400, ear->parts->rate_hz);
    double level_db = es_mean(ear->common + first, 3 * first);
    for (size_t bin = 0; bin < bins; bin++) {
        double colour_db = ear->common[bin] - level_db;
        double doubt = (squares[bin] - pow(ear->common[bin], 2)) /
                           (double)ES_MIN(ear->count, INDEPENDENT_DIRECTIONS) +
                       1e-9;
        ear->common[bin] =
            level_db + colour_db * colour_db * colour_db / (colour_db * colour_db + fabs(doubt));
    }
}

/* Kriging: weights for `closeness` that give back what the regression misses at each measured
 * place.
 */
static void meet_measurement(ear_model *ear, int side)
{
    size_t bins = ear->width - 1;
    ES_AUTO double *matrix = es_doubles(ear->count * ear->count);
    for (size_t index = 0; index < ear->count; index++) {
        size_t row = index * ES_EARS + (size_t)side;
        double *line = ear->weights + index * ear->width;
        regression_line(ear, ear->directions[index], line);
        es_scale(line, ear->width, -1);
        es_add_scaled(line, ear->parts->levels_db + row * bins, bins, 1);
        line[bins] += ear->parts->delays_s[row];
        for (size_t other = 0; other < ear->count; other++)
            matrix[index * ear->count + other] =
                closeness(ear->directions[index], ear->directions[other]) +
                (index == other ? NUGGET : 0);
    }
    find_common(ear, ear->weights);
    for (size_t index = 0; index < ear->count; index++)
        es_add_scaled(ear->weights + index * ear->width, ear->common, ear->width, -1);
    es_cholesky(matrix, ear->count); /* an exponential of the angle is positive definite */
    es_cholesky_solve_columns(matrix, ear->count, ear->weights, ear->width);
}

static void predict_ear(const ear_model *ear, int side, es_set *out)
{
    ES_AUTO double *line = es_doubles(ear->width);
    for (size_t index = 0; index < out->count; index++) {
        es_direction from = es_direction_for_ear(out->directions[index], side);
        if (!out->predicted[index])
            continue;
        regression_line(ear, from, line);
        es_add_scaled(line, ear->common, ear->width, 1);
        for (size_t known = 0; known < ear->count; known++)
            es_add_scaled(line, ear->weights + known * ear->width, ear->width,
                          closeness(from, ear->directions[known]));
        es_decomposition_rebuild(ear->parts, line, line[ear->width - 1],
                                 es_set_response(out, index, side), out->length);
    }
}

static void fill_ear(const es_set *measured, const es_decomposition *parts,
                     const es_population *population, int side, es_set *out)
{
    size_t count = measured->count;
    size_t width = parts->fft->bins + 1;
    ES_AUTO double *both = es_values_of(parts, measured);
    ES_AUTO double *values = es_doubles(count * ES_VALUES);
    ES_AUTO es_direction *directions = es_alloc(count, sizeof *directions);
    for (size_t index = 0; index < count; index++) {
        directions[index] = es_direction_for_ear(measured->directions[index], side);
        memcpy(values + index * ES_VALUES, both + (index * ES_EARS + (size_t)side) * ES_VALUES,
               ES_VALUES * sizeof *values);
    }
    size_t levels = (size_t)(fmin(16400, 0.44 * measured->rate_hz) / ES_LEVEL_STEP_HZ) + 1;
    ES_AUTO double *on_grid =
        es_regress_ear(population, &(es_known){count, directions, values, levels});
    ES_AUTO double *common = es_doubles(width);
    ES_AUTO double *weights = es_doubles(count * width);
    ear_model ear = {population, parts, width, count, directions, on_grid, common, weights};
    meet_measurement(&ear, side);
    predict_ear(&ear, side, out);
}

/* Between measured neighbours, their waveforms say more than any population does. */
static size_t interpolate_between(const es_set *measured, es_set *out)
{
    size_t count = 0;
    for (size_t index = 0; index < out->count; index++) {
        es_mix mix = out->predicted[index]
                         ? es_mix_at(measured->directions, measured->count, out->directions[index])
                         : (es_mix){.count = 0};
        bool between = mix.surrounded && mix.count > 1;
        if (between)
            es_mix_render(measured, measured->directions, &mix,
                          es_set_response(out, index, ES_LEFT));
        count += between;
    }
    return count;
}

static es_set *lay_out(const es_set *measured, const es_set *grid)
{
    ES_AUTO size_t *sources = es_alloc(grid->count + measured->count, sizeof *sources);
    ES_AUTO bool *placed = es_alloc(measured->count, sizeof *placed);
    bool *predicted = es_alloc(grid->count + measured->count, sizeof *predicted);
    size_t count = grid->count;
    for (size_t index = 0; index < count; index++) {
        sources[index] = es_set_nearest(measured, grid->directions[index]);
        predicted[index] = es_angle_between_deg(measured->directions[sources[index]],
                                                grid->directions[index]) > SAME_DEG;
        placed[sources[index]] |= !predicted[index];
    }
    for (size_t index = 0; index < measured->count; index++)
        if (!placed[index])
            sources[count++] = index;
    es_set *out = es_set_pick(measured, sources, count);
    free(out->predicted);
    out->predicted = predicted;
    for (size_t row = 0; out->expected_sdr_db && row < es_set_rows(out); row++)
        if (predicted[row / ES_EARS])
            out->expected_sdr_db[row] = NAN;
    for (size_t index = 0; index < grid->count; index++)
        if (predicted[index])
            out->directions[index] = (es_direction){grid->directions[index].azimuth_deg,
                                                    grid->directions[index].elevation_deg,
                                                    out->directions[index].distance_m};
    return out;
}

es_set *es_fill(const es_set *set, const es_set *grid, const es_population *population,
                es_error *error)
{
    ES_AUTO size_t *indexes = es_alloc(set->count, sizeof *indexes);
    size_t count = 0;
    for (size_t index = 0; index < set->count; index++)
        if (!es_set_is_predicted(set, index))
            indexes[count++] = index;
    if (!count || count > MOST_MEASURED || grid->count > MOST_DIRECTIONS)
        return ES_FAIL_NULL(error,
                            "filling takes 1 to %d measured directions and a grid of up to %d; "
                            "these are %zu and %zu",
                            MOST_MEASURED, MOST_DIRECTIONS, count, grid->count);
    ES_OWNED(es_set) *measured = es_set_pick(set, indexes, count);
    if (!es_check_plain(measured, error))
        return NULL;
    ES_OWNED(es_decomposition) *parts = es_decomposition_new(measured);
    es_set *out = lay_out(measured, grid);
    for (int side = 0; side < ES_EARS; side++)
        fill_ear(measured, parts, population, side, out);
    size_t between = interpolate_between(measured, out);
    es_set_add_history(
        out,
        "earshot: %zu of %zu directions predicted from %zu measured ones, %zu of them by "
        "interpolation and the rest with a population; the variable Predicted marks them",
        es_set_predicted_count(out), out->count, count, between);
    return out;
}

es_set *es_set_fill(const es_set *set, const es_set *grid, const char *population, es_error *error)
{
    ES_OWNED(es_population) *people = es_population_read(population, error);
    ES_OWNED(es_set) *sphere = grid ? NULL : es_default_grid(1);
    return people ? es_fill(set, grid ? grid : sphere, people, error) : NULL;
}
