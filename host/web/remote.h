/* A measurement on a thread of its own, whose operator is a page. */
#ifndef ES_REMOTE_H
#define ES_REMOTE_H

#include "core/json.h"
#include "earshot/operator.h"

typedef struct es_remote es_remote;

/* Notes also go to `terminal`, and its interruption stops the measurement. */
es_remote *es_remote_new(const char *rig, const es_operator *terminal);

/* Stops any measurement, and waits for it. */
void es_remote_free(es_remote *remote);

/* Fails if one is running. `retake_deg` is NAN for none. */
bool es_remote_start(es_remote *remote, const char *folder, const char *subject, double retake_deg,
                     es_error *error);

void es_remote_stop(es_remote *remote);
void es_remote_pause(es_remote *remote, bool paused);

/* Only the question of this number is answered, so that a second tap cannot answer the next. */
void es_remote_ready(es_remote *remote, double question);

/* Have a running measurement of this folder repeat an azimuth; false if there is none. */
bool es_remote_retake(es_remote *remote, const char *folder, double azimuth_deg);

/* {running, paused, session, question, angle_deg, done, total, seconds_left, notes, outcome}. */
json_t *es_remote_describe(es_remote *remote);

#endif
