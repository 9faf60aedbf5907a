/* The ear of the population that is most like a partly measured one. */
#include "personalise/ear_regression.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "model/population_values.h"

#define LEVEL_REACH 3.0 /* in steps of frequency */
#define LOCALITY 2.0
#define SIZE_SPREAD 0.1
#define PLACE_SPREAD_S 50e-6
#define DELAY_NOISE_S 25e-6

enum { REGIONS = 6, HEAD_TERMS = 4 };

/* At the measured directions, less their mean over those: [value][component][direction]. One more
 * component at the end is the measurement's own departure from the population's mean. */
static double *observe(const es_population *population, const es_known *known, const double *mean)
{
    size_t rows = population->components + 1;
    double *table = es_doubles(ES_VALUES * rows * known->count);
    for (size_t index = 0; index < known->count; index++) {
        es_neighbours around = es_population_around(population, known->directions[index]);
        for (size_t row = 0; row < rows; row++) {
            double values[ES_VALUES] = {0};
            for (size_t i = 0; row + 1 < rows && i < ES_NEIGHBOURS; i++)
                es_population_add(population, row, around.indexes[i], around.shares[i], values);
            if (row + 1 == rows)
                es_neighbours_mix(&around, mean, values);
            for (size_t value = 0; value < ES_VALUES; value++)
                table[(value * rows + row) * known->count + index] =
                    row + 1 < rows ? values[value]
                                   : known->values[index * ES_VALUES + value] - values[value];
        }
    }
    for (double *line = table; line < table + ES_VALUES * rows * known->count;
         line += known->count) {
        double common = es_mean(line, known->count);
        for (size_t index = 0; index < known->count; index++)
            line[index] -= common;
    }
    return table;
}

/* From products whose last row is the target's, the weights of the others. */
static double *solve(const double *products, size_t size, double ridge)
{
    ES_AUTO double *matrix = es_doubles(size * size);
    double *weights = es_doubles(size);
    for (size_t i = 0; i < size; i++) {
        memcpy(matrix + i * size, products + i * (size + 1), size * sizeof *matrix);
        matrix[i * (size + 1)] += ridge;
    }
    if (es_cholesky(matrix, size))
        es_cholesky_solve(matrix, size,
                          memcpy(weights, products + size * (size + 1), size * sizeof *weights));
    return weights;
}

static double facing(es_direction direction, size_t region)
{
    double vector[3];
    es_direction_vector(direction, vector);
    return vector[region / 2] * (region % 2 ? -1 : 1);
}

/* The products for each level, as [level][row][row], with the directions weighted for a region. */
static double *region_products(const es_known *known, const double *table, size_t rows,
                               size_t region)
{
    double *products = es_doubles(known->levels * rows * rows);
    ES_AUTO double *weighted = es_doubles(rows * known->count);
    ES_AUTO double *weights = es_doubles(known->count);
    for (size_t index = 0; index < known->count; index++)
        weights[index] = exp(LOCALITY / 2 * facing(known->directions[index], region));
    for (size_t level = 0; level < known->levels; level++) {
        for (size_t i = 0; i < rows * known->count; i++)
            weighted[i] = table[level * rows * known->count + i] * weights[i % known->count];
        ES_AUTO double *gram = es_gram(weighted, rows, known->count);
        memcpy(products + level * rows * rows, gram, rows * rows * sizeof *gram);
    }
    return products;
}

static void add_region(const es_population *population, const es_known *known, const double *table,
                       size_t region, double *out)
{
    size_t size = population->components;
    size_t rows = size + 1;
    ES_AUTO double *products = region_products(known, table, rows, region);
    ES_AUTO double *blur = es_doubles(known->levels * known->levels);
    for (size_t i = 0; i < known->levels; i++)
        for (size_t j = 0; j < known->levels; j++)
            blur[i * known->levels + j] = exp(-fabs((double)i - (double)j) / LEVEL_REACH);
    ES_AUTO double *pooled = es_product(blur, products, known->levels, known->levels, rows * rows);
    ES_AUTO double *weights = es_doubles(size * ES_VALUES);
    for (size_t level = 0; level < known->levels; level++) {
        const double *own = pooled + level * rows * rows;
        double trace = 1e-9;
        for (size_t i = 0; i < size; i++)
            trace += own[i * (rows + 1)];
        ES_AUTO double *solved = solve(own, size, trace / (double)size);
        for (size_t i = 0; i < size; i++)
            weights[i * ES_VALUES + level] = solved[i];
    }
    for (size_t index = 0; index < population->directions; index++) {
        double share = pow(fmax(0, facing(es_population_direction(population, index), region)), 2);
        for (size_t component = 0; share > 0 && component < size; component++) {
            double values[ES_VALUES] = {0};
            es_population_add(population, component, index, share, values);
            for (size_t level = 0; level < ES_LEVELS; level++)
                out[index * ES_VALUES + level] +=
                    weights[component * ES_VALUES + level] * values[level];
        }
    }
}

/* The delay that one standard deviation of a head's size, or of its place along an axis, adds. */
static double head_term(es_direction direction, size_t term)
{
    return (term ? PLACE_SPREAD_S * facing(direction, 2 * (term - 1))
                 : SIZE_SPREAD * es_sphere_delay_s(direction, ES_LEFT)) /
           ES_DELAY_UNIT_S;
}

static void add_delays(const es_population *population, const es_known *known, const double *table,
                       double *out)
{
    size_t size = HEAD_TERMS + population->components;
    size_t count = known->count;
    ES_AUTO double *lines = es_doubles((size + 1) * count);
    memcpy(lines + HEAD_TERMS * count, table + ES_LEVELS * (population->components + 1) * count,
           (population->components + 1) * count * sizeof *lines);
    for (size_t term = 0; term < HEAD_TERMS; term++) {
        double common = 0;
        for (size_t index = 0; index < count; index++)
            common += head_term(known->directions[index], term) / (double)count;
        for (size_t index = 0; index < count; index++)
            lines[term * count + index] = head_term(known->directions[index], term) - common;
    }
    ES_AUTO double *products = es_gram(lines, size + 1, count);
    ES_AUTO double *weights = solve(products, size, pow(DELAY_NOISE_S / ES_DELAY_UNIT_S, 2));
    for (size_t index = 0; index < population->directions; index++) {
        double values[ES_VALUES] = {0};
        for (size_t i = HEAD_TERMS; i < size; i++)
            es_population_add(population, i - HEAD_TERMS, index, weights[i], values);
        for (size_t term = 0; term < HEAD_TERMS; term++)
            values[ES_LEVELS] +=
                weights[term] * head_term(es_population_direction(population, index), term);
        out[index * ES_VALUES + ES_LEVELS] += values[ES_LEVELS];
    }
}

double *es_regress_ear(const es_population *population, const es_known *known)
{
    double *out = es_population_mean(population);
    ES_AUTO double *table = observe(population, known, out);
    for (size_t region = 0; region < REGIONS; region++)
        add_region(population, known, table, region, out);
    add_delays(population, known, table, out);
    return out;
}
