/* A loudspeaker's head-absent reference, from a session's own takes or else its calibration. */
#ifndef ES_OBSERVE_REFERENCE_H
#define ES_OBSERVE_REFERENCE_H

#include "observe/deconvolution.h"
#include "observe/observation.h"

bool es_has_reference(const es_session *session, int loudspeaker);

/* `out` gets no sound if the loudspeaker has none. */
bool es_observe_reference(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                          es_head_absent *out, es_error *error);

/* One of a reference calibration's "loudspeakers". It must have one. */
json_t *es_reference_record(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                            es_error *error);

#endif
