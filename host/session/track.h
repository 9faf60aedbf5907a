/* Where the table and the tracker were during one take. */
#ifndef ES_SESSION_TRACK_H
#define ES_SESSION_TRACK_H

#include "core/json.h"
#include "rig/tracker.h"

enum { ES_TRACK_POINTS = 128 };

/* Its points are spread evenly over the recording. */
typedef struct {
    size_t count; /* zero if the take has no track */
    double step_s;
    int sitting;    /* the first take of the run that made it: these share the tracker's zero */
    int pass;       /* the first take of the same unbroken sound */
    double since_s; /* when the recording begins, on the sitting's clock */
    bool has_table;
    es_tracked tracked;
    float
        rest[ES_TRAIL_VALUES]; /* the reading with the subject level, and facing the loudspeaker */
    float table_deg[ES_TRACK_POINTS];
    float readings[ES_TRACK_POINTS][ES_TRAIL_VALUES];
} es_track;

/* Fill the points from a trail, from `start_s` on its clock. Each gives the longest gap in it. */
double es_track_follow_table(es_track *track, es_trail *table, double start_s, double length_s);
double es_track_follow_head(es_track *track, es_trail *tracker, es_tracked kind, double start_s,
                            double length_s);

/* At a time into the recording; beyond either end, as at that end. */
double es_track_table_deg(const es_track *track, double time_s);
void es_track_reading(const es_track *track, double time_s, double values[ES_TRAIL_VALUES]);

/* Whether its readings are a tracker's own, and not an import's poses. */
bool es_track_is_live(const es_track *track);
/* Whether a live tracker sent one and the same reading about then. A sensor's last digit stirs, but
 * a camera that has lost the face goes on sending its last pose. */
bool es_track_is_held(const es_track *track, double time_s);

json_t *es_track_json(const es_track *track);
/* False if it is damaged. */
bool es_track_parse(json_t *record, es_track *track);

#endif
