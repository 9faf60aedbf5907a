/* Takes whose sound is no longer what was stored. */
#ifndef ES_SESSION_DAMAGE_H
#define ES_SESSION_DAMAGE_H

#include "session/store.h"

/* Read every take's sound, and fill in its `damage`. A damaged take is not trusted. */
void es_session_verify(es_session *session);

/* Whether a later take was kept, and stands in the place of this one. */
bool es_take_replaces(const es_take *newer, const es_take *take);

/* Whether a take is damaged, would be used if it were not, and has not been taken again. */
bool es_session_misses(const es_session *session, const es_take *take);

/* A suspect for each of those. */
json_t *es_session_damage_suspects(const es_session *session);

/* Verify, and fail if there are any, naming them and what to do. */
bool es_session_require_whole(es_session *session, es_error *error);

#endif
