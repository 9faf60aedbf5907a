/* Measure one height on a free chair: the subject turns and nods, and a tracker follows. */
#ifndef ES_ACQUIRE_SWIVEL_H
#define ES_ACQUIRE_SWIVEL_H

#include "acquire/coverage.h"

/* Whether the session lacks any of those directions, or has a damaged stretch to make up for. */
bool es_swivel_remains(const es_coverage *coverage, const es_session *session,
                       es_inverse_sweep *inverse);
/* Until they are all covered, or the time is up. */
bool es_take_swivel(es_run *run, const es_coverage *coverage, es_error *error);

#endif
