/* Which way a head faces. */
#ifndef ES_CORE_ORIENTATION_H
#define ES_CORE_ORIENTATION_H

#include "core/direction.h"

/* The head turns to the left, then lifts its nose, then lowers its right ear. */
typedef struct {
    double yaw_deg;
    double pitch_deg;
    double roll_deg;
} es_orientation;

/* A source in the room, as such a head sees it. */
es_direction es_seen_from(es_orientation head, es_direction source);

/* From w, x, y and z of any size, where x is ahead, y to the left and z up. */
es_orientation es_orientation_of_quaternion(const double q[4]);

/* The turn `b`, and then `a`. `product` may be either. */
void es_quaternion_product(const double a[4], const double b[4], double product[4]);

#endif
