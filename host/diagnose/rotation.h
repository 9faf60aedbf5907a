/* How a chair really turned, from the lead of one microphone on it over another. */
#ifndef ES_DIAGNOSE_ROTATION_H
#define ES_DIAGNOSE_ROTATION_H

#include "core/base.h"

/* lead = -size sin(scale * angle + zero), as for a pair across the chair, the left one leading when
 * positive. The sound cannot tell that from a chair that turns the other way from 180 - zero. */
typedef struct {
    double scale;
    double zero_deg;
    double size_s;
    double misfit_s; /* rms */
    bool round;      /* the readings go round far enough to allow for a pair that is off the axis */
} es_rotation;

/* From three readings or more. With few, the scale rests on the pair being about 18 cm apart. */
es_rotation es_rotation_fit(const double *angles_deg, const double *leads_s, size_t count);

#endif
