/* Where each loudspeaker was, as the head saw it, at any moment of an observation's take. */
#ifndef ES_ALIGN_HEAD_PATH_H
#define ES_ALIGN_HEAD_PATH_H

#include "align/tracker_fit.h"

/* A nod whose sign is unknown does no harm up to here. */
#define ES_HARMLESS_TILT_DEG 4.0

/* Fit each sitting's tracker, and give it to its observations if it can be believed. */
void es_fit_trackers(es_observations *all);
/* That, and then give each its directions and its placement. Those of which nothing tells the
 * direction are left out. */
void es_align_poses(es_observations *all);

/* Whether anything but a tracker tells which way the head faced. */
bool es_has_marks(const es_take *take);
bool es_is_believed(const es_tracker_fit *fit, const es_take *take);

/* Whether anything followed the head at a time into the take. */
bool es_is_pose_known(const es_observation *one, double time_s);
/* Of a response's energy. On a free chair only the ITD says where the front is. */
double es_pose_error_share(const es_take *take);
/* By the marks, the table or the list of poses; and by the tracker only if there is none of those.
 */
es_direction es_marked_direction(const es_observation *one, double time_s);
/* Of a turn's table, which counts whole turns too. */
double es_table_deg(const es_observation *one);
/* By the tracker wherever there is one. */
es_direction es_tracked_direction(const es_observation *one, double time_s);
/* Give it the directions of that time. */
void es_set_pose(es_observation *one, double time_s);

#endif
