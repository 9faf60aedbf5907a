/* What can be read off one take, for the checks to judge. */
#ifndef ES_OBSERVE_READINGS_H
#define ES_OBSERVE_READINGS_H

#include "observe/deconvolution.h"
#include "observe/features.h"

/* Deconvolve a take, and fill in its readings. */
es_deconvolved *es_take_read(es_inverse_sweep *inverse, es_take *take, const es_sound *raw,
                             es_error *error);

/* Those of them that belong to the selected repeat of a turn. */
void es_read_repeat(es_take *take, const es_deconvolved *deconvolved);
/* Read, in memory, what takes of release 0.1 were stored without. */
void es_session_complete_readings(es_session *session, es_inverse_sweep *inverse);

/* Of one of the take's loudspeakers. */
es_features es_deconvolved_features(const es_deconvolved *deconvolved, size_t source);

#endif
