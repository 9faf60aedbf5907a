/* Which way the head really faced in each observation, from its responses once they are free of the
 * room. A head's ITD is smooth round a ring, and what departs from that is the subject's yaw. */
#ifndef ES_ALIGN_YAW_H
#define ES_ALIGN_YAW_H

#include "observe/observation.h"

typedef struct {
    es_direction heard_from;
    double yaw_deg;     /* to the left of the marks; NAN where nothing tells */
    double nearer_m;    /* to the loudspeaker than the table's axis is */
    double moved_m;     /* as much of that as is still in its time, and is not the head's own */
    double error_share; /* from what is still unknown of the yaw */
} es_fitted_pose;

typedef struct {
    es_fitted_pose *poses; /* one for each direction */
    double yaw_rms_deg;    /* of those without a tracker; NAN if no ring is full enough to tell */
    bool off_marks;        /* that is surely more than a head's own unevenness could feign */
} es_pose_fit;

/* The set's expected errors say how far its ITDs can be trusted. No yaw is fitted unless it is
 * `echo_free`: an echo that a window has cut through moves the ITD just as a yaw does. */
es_pose_fit *es_fit_poses(const es_set *set, const es_observation *const *origins, bool echo_free);
void es_pose_fit_free(es_pose_fit *fit);
ES_DESTRUCTOR(es_pose_fit, es_pose_fit_free)

/* Give each response the delay and the level that it would have had on the table's axis. */
void es_centre_head(es_set *set, const es_pose_fit *fit);

#endif
