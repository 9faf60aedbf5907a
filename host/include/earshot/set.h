/* A set of two-ear impulse responses with directions, a rate and attributes, and its SOFA file. */
#ifndef EARSHOT_SET_H
#define EARSHOT_SET_H

#include <stdbool.h>
#include <stddef.h>

#include "earshot/error.h"

enum { ES_LEFT = 0, ES_RIGHT = 1, ES_EARS = 2 };

/* Where the source is as the head sees it: azimuth counter-clockwise (90 is left), elevation up. */
typedef struct {
    double azimuth_deg;
    double elevation_deg;
    double distance_m;
} es_direction;

typedef struct es_set es_set;

/* Make `count` silent pairs of `length` samples. Free with es_set_free, which accepts NULL. */
es_set *es_set_new(size_t count, size_t length, double rate_hz);
void es_set_free(es_set *set);

size_t es_set_count(const es_set *set);
size_t es_set_length(const es_set *set);
double es_set_rate(const es_set *set);

/* Writable views, owned by the set. `index` must be below es_set_count. */
es_direction *es_set_direction(const es_set *set, size_t index);
double *es_set_response(const es_set *set, size_t index, int ear);

/* Whether a direction was filled in or interpolated, and not measured. */
bool es_set_is_predicted(const es_set *set, size_t index);

/* "good", "fair" or "poor", as the set was graded when it was made; NULL if earshot has not graded
 * it. The reason is a sentence or two, which the caller frees. */
const char *es_set_verdict(const es_set *set);
char *es_set_grade_reason(const es_set *set);

/* A global SOFA attribute, or "" if there is none. The setter copies both strings. es_sofa_write
 * stores every attribute but those that docs/formats.md lists as its own. */
const char *es_set_attribute(const es_set *set, const char *name);
void es_set_put_attribute(es_set *set, const char *name, const char *value);

/* Read two-ear impulse responses or transfer functions. Fails if the file is missing, is not SOFA,
 * holds another data type or number of receivers, has non-finite values, or has a rate outside 8 to
 * 192 kHz. */
es_set *es_sofa_read(const char *path, es_error *error);

/* Write SimpleFreeFieldHRIR, whole or not at all, with the ears' positions and the variables of the
 * file that the set came from. Fails if the file cannot be written. */
bool es_sofa_write(const es_set *set, const char *path, es_error *error);

#endif
