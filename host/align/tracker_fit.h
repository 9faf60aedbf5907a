/* What a tracker's readings mean: its delay, zero, drift, signs and axes, from the sound.
 *
 * The ITD gives the yaw. It says nothing of a nod; but a head pivots below its ears, so lifting the
 * nose takes them away from a loudspeaker in front. */
#ifndef ES_ALIGN_TRACKER_FIT_H
#define ES_ALIGN_TRACKER_FIT_H

#include "core/orientation.h"
#include "observe/features.h"
#include "session/take.h"

/* How far from its front a head's ITD is zero, rms. */
#define ES_USUAL_UNEVEN_DEG 1.3

/* What one sweep says of the head's pose. */
typedef struct {
    size_t take;          /* among the session's */
    double at_s;          /* into its recording */
    double elevation_deg; /* of the loudspeaker */
    double itd_s;
    double arrival_s; /* at the nearer ear, on the take's stream */
    double bright_db; /* the treble, which a pinna shades from behind */
} es_hearing;

/* `time_s` is that of the arrival from which the features were read. */
es_hearing es_hear(size_t take, double at_s, double elevation_deg, const es_features *features,
                   double time_s);

typedef struct {
    int sitting;
    size_t first;         /* of the takes that it was fitted to */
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
} es_tracker_fit;

/* From those hearings whose takes are of one sitting. */
es_tracker_fit es_fit_tracker(const es_take *takes, const es_hearing *hearings, size_t count,
                              int sitting);
/* The head's orientation at a time into a take. */
es_orientation es_tracked_head(const es_tracker_fit *fit, const es_track *track, double time_s);

#endif
