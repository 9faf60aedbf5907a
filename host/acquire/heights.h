/* One loudspeaker that is put at several heights in turn. */
#ifndef ES_ACQUIRE_HEIGHTS_H
#define ES_ACQUIRE_HEIGHTS_H

#include "session/store.h"

/* In a session, each height has a loudspeaker's number, and keeps it. The first is always the one
 * that [loudspeaker] names. Number 0 stands for loudspeakers that are not moved at all. */
typedef struct {
    double elevations_deg[ES_MOST_LOUDSPEAKERS];
    size_t known;
    int planned[ES_MOST_LOUDSPEAKERS]; /* in the order of rig.ini's list */
    size_t count;
} es_heights;

bool es_heights_plan(const es_rig *rig, const es_session *session, es_heights *heights,
                     es_error *error);
/* Into session.json, which is still to be saved. */
void es_heights_note(const es_heights *heights, es_session *session);
/* Where the operator is to put it; the caller frees the sentence. */
char *es_height_words(const es_rig *rig, double elevation_deg);

static inline double es_height_deg(const es_heights *heights, int number)
{
    return heights->elevations_deg[ES_MAX(number, 1) - 1];
}

#endif
