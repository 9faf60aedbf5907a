/* The head's response from any direction, foretold from the rows of all placements by kriging. */
#ifndef ES_ESTIMATE_SPHERE_H
#define ES_ESTIMATE_SPHERE_H

#include "estimate/scene.h"

enum { ES_QUARTERS = 4, ES_MOST_NEIGHBOURS = 3 * ES_QUARTERS };

/* The rows of one ear that lie around a direction. */
typedef struct {
    const es_row *rows[ES_MOST_NEIGHBOURS]; /* the nearest first */
    size_t count;
    size_t cell; /* of the prior, that the direction lies in */
    double factors[ES_BANDS][ES_MOST_NEIGHBOURS][ES_MOST_NEIGHBOURS]; /* of their covariance */
} es_neighbours;

typedef struct {
    double weights[ES_MOST_NEIGHBOURS][ES_BANDS];
    double unseen[ES_BANDS]; /* the share of the variance that they leave */
    double delay;            /* of the sound at the ear, after it passes the head's centre */
} es_blend;

/* A direction as one of the scene's ears sees it. */
void es_sphere_vector(const es_scene *scene, es_direction from, int ear, double vector[3]);

/* Up to `each` of the nearest rows in each quarter around a direction, but for `except`. */
size_t es_sphere_around(const es_scene *scene, const double vector[3], int ear, size_t each,
                        const es_row *except, const es_row **rows);

void es_sphere_neighbours(const es_scene *scene, const double vector[3], int ear,
                          es_neighbours *near);

/* How to make up a direction that is close to the one that the neighbours were found for. */
es_blend es_sphere_blend(const es_scene *scene, const es_neighbours *near, const double vector[3],
                         int ear);

/* The spectrum of that response, if the sound passes the head's centre at time `centre`. */
void es_sphere_spectrum(const es_scene *scene, const es_neighbours *near, const es_blend *blend,
                        double centre, double complex *spectrum);

/* The delay at an ear that the head's size and place alone would give. */
double es_sphere_delay(const es_scene *scene, const double vector[3], int ear);

#endif
