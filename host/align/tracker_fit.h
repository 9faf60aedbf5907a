/* What a tracker's readings mean: its delay, zero, drift, signs and axes, from the sound.
 *
 * The ITD gives the yaw. It says nothing of a nod; but a head pivots below its ears, so lifting the
 * nose takes them away from a loudspeaker in front. */
#ifndef ES_ALIGN_TRACKER_FIT_H
#define ES_ALIGN_TRACKER_FIT_H

#include "core/orientation.h"
#include "observe/observation.h"

/* How far from its front a head's ITD is zero, rms. */
#define ES_USUAL_UNEVEN_DEG 1.3

struct es_tracker_fit {
    int sitting;
    const es_take *first; /* of the takes that it was fitted to */
    size_t held;          /* sweeps in which it sent one and the same reading */
    bool sure;            /* the sound bears out the yaw */
    bool inverse;         /* a quaternion turns the room, and not the head */
    double mount[4];      /* what takes the tracker, as it is fixed to the head, to a level one */
    int up;               /* which of a quaternion's axes that is, */
    bool crossed;         /* and whether the other two are the other way round */
    es_orientation signs; /* zero for an angle whose sign the sound did not tell */
    es_orientation zero;  /* added after the signs, at the time `middle_s` */
    double middle_s;
    double drift_deg_s;
    double delay_s;
    double drift_deviation_deg_s;
    double delay_deviation_s; /* a steady turn hardly tells the delay from the zero */
    double misfit_s;          /* rms, of the ITD */
    double untold_deg;        /* rms of the angles that are left out */
};

/* From the observations of one sitting, by the loudspeaker closest to ear height. */
es_tracker_fit es_fit_tracker(const es_observations *all, int sitting);
/* The head's orientation at a time into a take. */
es_orientation es_tracked_head(const es_tracker_fit *fit, const es_track *track, double time_s);

#endif
