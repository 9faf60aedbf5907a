/* How closely the sweeps of several loudspeakers can follow each other.
 *
 * Overlapped exponential sweeps deconvolve to responses that lie side by side, each with its
 * harmonics ahead of it (Majdak, Balazs and Laback 2007). Only the start of each response is used,
 * so two things must miss it: the decay of the response before, and the harmonics of the one after.
 */
#ifndef ES_OBSERVE_SPACING_H
#define ES_OBSERVE_SPACING_H

#include "observe/deconvolution.h"

typedef struct {
    double decay_s; /* until the room has fallen `depth_db` below the peak, or into the noise */
    int harmonic;   /* the highest that stands above that; 1 if none does */
    double spacing_s;
} es_spacing;

/* From the head-absent reference of one loudspeaker. */
es_spacing es_find_spacing(const es_deconvolved *reference, const es_sound *sweep, double depth_db);

#endif
