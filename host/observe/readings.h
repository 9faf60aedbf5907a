/* What can be read off one take, for the checks to judge. */
#ifndef ES_OBSERVE_READINGS_H
#define ES_OBSERVE_READINGS_H

#include "observe/recording.h"

/* Deconvolve a take, and fill in its readings. */
es_deconvolved *es_take_read(es_inverse_sweep *inverse, es_take *take, const es_sound *raw,
                             es_error *error);

/* The same for a take of a session. It fails if one that passed its checks holds no sweep. */
es_recording *es_recording_read(es_inverse_sweep *inverse, const es_session *session,
                                const es_take *take, es_error *error);

/* Those of them that belong to the selected repeat of a turn. */
void es_read_repeat(es_take *take, es_deconvolved *deconvolved);

#endif
