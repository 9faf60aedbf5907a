/* Keep the card's mixer settings with the reference, and tell the operator when they change. */
#ifndef ES_ACQUIRE_MIXER_WATCH_H
#define ES_ACQUIRE_MIXER_WATCH_H

#include "rig/operator.h"
#include "session/store.h"

/* Warn of each control that is not as it was last seen, and record that in the session. Before any
 * reference, the settings simply become the session's. */
bool es_watch_mixer(es_session *session, const es_rig *rig, const es_callbacks *person,
                    es_error *error);

/* Warn of automatic gain and of input monitoring. */
void es_warn_of_mixer(const json_t *mixer, const es_callbacks *person);

#endif
