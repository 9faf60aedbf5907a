/* Begin a measured session, or make sure that rig.ini still fits the one that is there. */
#ifndef ES_ACQUIRE_RESUME_H
#define ES_ACQUIRE_RESUME_H

#include "acquire/heights.h"
#include "acquire/settings.h"
#include "rig/operator.h"
#include "session/store.h"

/* Fails if a setting has changed that gives the stored takes their meaning. Writes nothing. */
bool es_session_check_rig(const es_session *session, const es_rig *rig,
                          const es_measure_settings *options, es_error *error);

/* Begin the session if it has no takes, tell the operator of other changes, and keep the file. */
bool es_session_adopt_rig(es_session *session, const es_rig *rig, const es_sound *sweep,
                          const es_heights *heights, const es_measure_settings *options,
                          const es_callbacks *person, es_error *error);

#endif
