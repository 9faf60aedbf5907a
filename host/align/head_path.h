/* Where each loudspeaker was, as the head saw it, at any moment of a session's takes. */
#ifndef ES_ALIGN_HEAD_PATH_H
#define ES_ALIGN_HEAD_PATH_H

#include "align/tracker_fit.h"
#include "checks/judge.h"

typedef struct {
    es_tracker_fit *fits; /* one for each sitting that had a tracker */
    size_t count;
} es_head_path;

es_head_path *es_head_path_new(const es_take *takes, const es_hearing *hearings, size_t count);
void es_head_path_free(es_head_path *path);
ES_DESTRUCTOR(es_head_path, es_head_path_free)

/* The fit that holds for a take; NULL if it has no tracker, or none that can be believed. */
const es_tracker_fit *es_head_path_fit(const es_head_path *path, const es_take *take);
/* Whether that tracker followed the head at a time into the take, and whether anything did. */
bool es_head_path_tracks(const es_head_path *path, const es_take *take, double time_s);
bool es_head_path_knows(const es_head_path *path, const es_take *take, double time_s);
/* Of a response's energy. On a free chair only the ITD says where the front is. */
double es_head_path_error_share(const es_take *take);
/* By the marks, the table or the list of poses; and by the tracker only if there is none of those.
 * `path` may then be NULL. */
es_direction es_marked_direction(const es_head_path *path, const es_take *take, size_t source,
                                 double time_s);
/* By the tracker wherever there is one. */
es_direction es_tracked_direction(const es_head_path *path, const es_take *take, size_t source,
                                  double time_s);

/* Say what was found of each tracker, and doubt what was not. `takes` are all the session's. */
void es_head_path_tell(const es_head_path *path, const es_take *takes, const es_findings *findings);

#endif
