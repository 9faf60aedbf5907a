/* A cheap head tracker: late, noisy and drifting, with its own zero, signs and axes. */
#ifndef ES_VIRTUAL_TRACKER_H
#define ES_VIRTUAL_TRACKER_H

#include "virtual/acoustics.h"

typedef struct es_virtual_tracker es_virtual_tracker;

/* The kinds that end in ":PORT" send to that port of the loopback address; "serial" makes a
 * pseudo-terminal. */
es_virtual_tracker *es_virtual_tracker_new(const char *kind, es_random random, es_error *error);
void es_virtual_tracker_free(es_virtual_tracker *tracker);
ES_DESTRUCTOR(es_virtual_tracker, es_virtual_tracker_free)

/* The pseudo-terminal's path, or "". */
const char *es_virtual_tracker_terminal(const es_virtual_tracker *tracker);
typedef enum { ES_TRACKER_FOLLOWS, ES_TRACKER_REPEATS, ES_TRACKER_IS_SILENT } es_tracker_mood;

/* Note the head's pose at this time, and send the one that is due. */
void es_virtual_tracker_run(es_virtual_tracker *tracker, const es_room *room, es_pose pose,
                            double time_s, es_tracker_mood mood);

#endif
