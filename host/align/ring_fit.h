/* Fit a smooth curve to readings round a ring, and hold each reading against what the others say.
 *
 * The curve is a sum of circular harmonics with a Gaussian prior on each, so it serves for any
 * number of readings: with few, the prior's spread makes the uncertainty large. */
#ifndef ES_ALIGN_RING_FIT_H
#define ES_ALIGN_RING_FIT_H

#include "dsp/uncertainty.h"

enum { ES_RING_ORDERS = 7 };

/* All in the readings' unit. */
typedef struct {
    double
        harmonics[ES_RING_ORDERS]; /* the rms size of each order; 0 as the first leaves it free */
    double least_scatter;          /* of one reading; it is learnt between these two */
    double most_scatter;
    double limit; /* a reading that is off by less is never an outlier */
} es_ring_prior;

typedef struct {
    double azimuth_deg;
    double value;     /* NAN for none */
    double roughness; /* how many times more than usual this one scatters */
    bool apart;       /* it is held against the curve, and has no part in it */
    es_uncertain residual;
} es_ring_point;

/* The curve follows the majority; but if that is far
 * from `anchor` and some points are close to it, it follows those. `anchor` may be NAN. */
void es_ring_fit(es_ring_point *points, size_t count, const es_ring_prior *prior,
                 es_uncertain anchor);

/* The points are in the order of their takes. By how much those from `first` on are above those
 * before it, beside the curve. Only a few on either side count, so other steps do no harm. */
enum { ES_STEP_REACH = 6 };
es_uncertain es_ring_step(const es_ring_point *points, size_t first, const es_ring_prior *prior);

#endif
