/* The observations in a session's takes, whether the head stood still or turned. */
#ifndef ES_OBSERVE_TAKES_H
#define ES_OBSERVE_TAKES_H

#include "observe/observation.h"
#include "observe/recording.h"

/* None yet, of a session at its present height. */
es_observations *es_observations_begin(const es_session *session, const es_inverse_sweep *inverse);

/* What one of a recording's loudspeakers gave; of a turn, in one of its repeats. */
es_observation es_observe(es_recording *made, size_t source, size_t repeat);

/* All that the session trusts at its present height, with their references. Each take is read
 * once, and each core has one in memory at a time. Fails if the ears have none. */
es_observations *es_observe_session(const es_session *session, es_inverse_sweep *inverse,
                                    es_error *error);

/* Where one was left out and its direction has an older take, bring that back. */
bool es_fall_back_on_older(es_observations *all);
/* Undo what the checks mended and counted, for all to be judged anew. */
void es_undo_checks(es_observations *all);

#endif
