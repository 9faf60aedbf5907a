/* A session's newest impulse response, for an operator to look at. */
#ifndef ES_ACQUIRE_NEWEST_H
#define ES_ACQUIRE_NEWEST_H

#include "core/json.h"

/* {take, kind, azimuth_deg, verdict, from_ms, step_ms, left, right, referenced, echo}, or {} if
 * there is none. The two ears' samples are relative to their peak. `echo` has the delay_ms and
 * level_db of the first one in that loudspeaker's head-absent reference, where no shoulder can pass
 * for one; or is null. */
json_t *es_session_newest_response(const char *folder, es_error *error);

#endif
