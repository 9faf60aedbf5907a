/* poses.csv: which way the head faced, over the time of a recording. */
#ifndef ES_IMPORT_POSE_LIST_H
#define ES_IMPORT_POSE_LIST_H

#include "session/track.h"

typedef struct {
    es_trail *trail;
    es_tracked kind;      /* ES_NOT_TRACKED for a level turn, whose trail has a table's angle */
    double elevation_deg; /* of the loudspeaker */
    double distance_m;
    double first_s;
    double last_s;
    double longest_gap_s; /* that is not a loss of rows */
    json_t *notes;        /* sentences on what was assumed or not understood */
} es_pose_list;

es_pose_list *es_pose_list_read(const char *path, es_error *error);
void es_pose_list_free(es_pose_list *list);
ES_DESTRUCTOR(es_pose_list, es_pose_list_free)

#endif
