/* Measure one height on a free chair: the subject turns and nods, and a tracker follows. */
#ifndef ES_ACQUIRE_SWIVEL_H
#define ES_ACQUIRE_SWIVEL_H

#include "acquire/coverage.h"

/* Whether the session lacks any direction, or has a damaged stretch to make up for. */
bool es_swivel_remains(const es_rig *rig, double elevation_deg, const es_session *session,
                       const es_checked_sweeps *checked);
/* Until they are all covered, the time is up, or the subject no longer turns. However it ends, the
 * map that is left in the session has been `checked`. */
bool es_take_swivel(es_run *run, double elevation_deg, es_checked_sweeps *checked, es_error *error);

#endif
