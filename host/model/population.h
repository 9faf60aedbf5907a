/* How left ears differ from person to person: in level over frequency and direction, in delay, and
 * with their body measures. `fill` and `predict` use it. */
#ifndef ES_MODEL_POPULATION_H
#define ES_MODEL_POPULATION_H

#include "core/set.h"

/* Each direction has levels in dB, at 0 Hz and every step above, and then its delay beyond a
 * sphere's, in units that make it count about as much as one level. */
enum {
    ES_LEVELS = 48,
    ES_VALUES,
    ES_MOST_COMPONENTS = 176,
    ES_MOST_MEASURES = 200,
    ES_MOST_GRID = 20000
};
#define ES_LEVEL_STEP_HZ 400.0
#define ES_DELAY_UNIT_S 1e-5

/* An ear is the mean plus the components, with weights of unit variance. */
typedef struct {
    json_t
        *about; /* {sources, measures: [{name, mean, deviation, low, high}], ridge, delay_ridge} */
    size_t directions;
    size_t components;
    size_t measures;
    float *body; /* which holds all that follows */
    size_t body_size;
    float *grid;     /* [direction]: azimuth, elevation */
    float *mean;     /* [direction][value] */
    float *scales;   /* [component] */
    float *loadings; /* [component][measure]: its weight's covariance with the measure's z-score */
    float *covariance; /* [measure][measure], of the z-scores */
    int8_t *factor;    /* [component][direction][value], times the scale */
} es_population;

es_population *es_population_new(size_t directions, size_t components, size_t measures);
void es_population_free(es_population *population);
ES_DESTRUCTOR(es_population, es_population_free)

/* Read a file or, if `path` is NULL, the shipped one. */
es_population *es_population_read(const char *path, es_error *error);
bool es_population_write(const es_population *population, const char *path, es_error *error);

es_direction es_population_direction(const es_population *population, size_t index);

/* values += one component at one of the grid's directions, times `gain`. */
void es_population_add(const es_population *population, size_t component, size_t index, double gain,
                       double *values);

/* The mean as [direction][value]; the caller frees it. */
double *es_population_mean(const es_population *population);

/* The grid's directions around another, and their shares in it. */
enum { ES_NEIGHBOURS = 4 };
typedef struct {
    size_t indexes[ES_NEIGHBOURS];
    double shares[ES_NEIGHBOURS];
} es_neighbours;

es_neighbours es_population_around(const es_population *population, es_direction direction);

/* From [direction][value] on the grid to the values there. */
void es_neighbours_mix(const es_neighbours *around, const double *on_grid,
                       double values[ES_VALUES]);

#endif
