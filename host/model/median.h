/* Principal components of the first 1.5 ms of median-plane responses (Hwang and Park 2007). */
#ifndef ES_MODEL_MEDIAN_H
#define ES_MODEL_MEDIAN_H

#include "core/set.h"

#define ES_MEDIAN_RATE_HZ 44100.0

enum { ES_MEDIAN_LENGTH = 67, ES_MEDIAN_COMPONENTS = 12, ES_MEDIAN_ANGLES = 9 };

/* The paper's angles run from -30 degrees in front, over the top, to 210 behind. */
static inline double es_median_angle_deg(size_t index)
{
    return -30 + 30 * (double)index;
}

es_direction es_median_direction(double angle_deg);

/* Where the direct pulse arrives: at a fifth of the peak, which CIPIC's pre-ringing does not reach.
 */
size_t es_median_onset(const double *x, size_t length);

/* The model of the sets' left ears: {mean, components, angles: [{mean, deviation}], error_percent}.
 */
json_t *es_median_train(const char *const *paths, size_t count, es_error *error);

/* Read a model or, if `path` is NULL, the shipped one. */
json_t *es_median_read(const char *path, es_error *error);

#endif
