/* How the sweeps follow one another while the head is in motion. */
#ifndef ES_RIG_PACE_H
#define ES_RIG_PACE_H

#include "rig/config.h"

/* A turn begins and ends this far beyond its directions, so that each has sweeps on both sides. */
#define ES_RUN_UP_DEG 7.0
/* Closer than this, one sweep's reverberation drowns the next one's response. */
#define ES_LEAST_SPACING_S 0.15

/* A turn is stored in stretches of about this many seconds of sweeps. The checks read the lead
 * before them, and the tail holds their decay. */
#define ES_STRETCH_S 2.0
#define ES_STRETCH_LEAD_S 0.13
#define ES_STRETCH_TAIL_S 0.25

typedef struct {
    double turn_s;      /* of a whole turn; on a free chair, the most for one height */
    double speed_deg_s; /* of the table */
    double spacing_s;   /* from one loudspeaker's sweep to the next one's */
    double sweep_s;
} es_pace;

es_pace es_rig_pace(const es_rig *rig);

#endif
