/* One loudspeaker's sweeps in one unbroken sound, and the response at any moment between them. */
#ifndef ES_ALIGN_SWEEP_TRAIN_H
#define ES_ALIGN_SWEEP_TRAIN_H

#include "align/head_path.h"

#define ES_TREBLE_HZ 11000.0 /* where the error of interpolating is judged */

/* All times are on the sitting's clock. */
typedef struct {
    const es_observation **sweeps; /* two or more */
    size_t count;
    double period_s;
    double moment_s; /* into a sweep, at which it has its label */
    double treble_s; /* and at which it passes ES_TREBLE_HZ */
    double rate_hz;
    size_t length; /* of an excerpt */
    size_t fft_size;
    const double *passages_s; /* when a sweep passes each bin */
} es_sweep_train;

double es_train_start_s(const es_sweep_train *train, size_t sweep);
size_t es_train_nearest(const es_sweep_train *train, double time_s);
/* A sweep of the take that was being recorded then. */
const es_observation *es_train_sweep_at(const es_sweep_train *train, double time_s);
es_direction es_train_direction(const es_sweep_train *train, double time_s);

/* The share of a response's energy that interpolating is expected to leave wrong. */
double es_train_error_share(const es_sweep_train *train, double time_s);

/* Give each observation the sound and the noise of a head that stood still as it was at that time.
 */
void es_train_interpolate(const es_sweep_train *train, const double *times_s,
                          es_observation *const *stills, size_t count);

#endif
