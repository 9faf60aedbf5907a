/* Follow the runs of other processes that use a rig.ini or measure into a folder, by their beacons.
 */
#ifndef ES_WEB_FOLLOWER_H
#define ES_WEB_FOLLOWER_H

#include "core/json.h"

typedef struct es_follower es_follower;

es_follower *es_follower_new(const char *rig, const char *folder);
void es_follower_free(es_follower *follower);

/* Look for new runs at once, and give one's description, or NULL. If it has been silent for a
 * while, its state is "not answering". The last descriptions of those that have ended since are
 * added to `ended`. */
json_t *es_follower_look(es_follower *follower, json_t *ended);

/* To the run that es_follower_look describes, or to all. */
void es_follower_order(es_follower *follower, const json_t *order, bool to_all);

#endif
