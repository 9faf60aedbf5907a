/* A turn as a lab without our rig would record it, and how far a result is turned. */
#ifndef TESTS_TURNING_H
#define TESTS_TURNING_H

#include "core/orientation.h"
#include "tests/support/studio.h"

typedef struct {
    double length_s;
    double from_deg; /* of a table, at a steady speed */
    double to_deg;
    bool swivels; /* and nods as the virtual subject does, in place of that */
    double drift_ppm;
    double rest_s; /* for which the table stands still at either end */
} studio_motion;

typedef struct {
    es_orientation *poses; /* the caller frees them */
    size_t count;
    double step_s;
} studio_path;

/* Write period.wav, and turn.wav and reference.wav with that played back to back. */
studio_path studio_turn(const studio *setup, studio_motion motion);

/* By how much the ring at an elevation is turned against the truth's, from the ITD within 45
 * degrees of the median plane. */
double ring_turned_deg(const es_set *set, const es_set *truth, double elevation_deg);

#endif
