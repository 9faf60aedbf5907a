/* A loudspeaker's head-absent reference, from a session's own takes or else its calibration. */
#ifndef ES_OBSERVE_REFERENCE_H
#define ES_OBSERVE_REFERENCE_H

#include "checks/survey.h"
#include "observe/deconvolution.h"

/* The part of a response that is divided, and where in it the sound arrives. */
#define ES_EXCERPT_S 0.03
#define ES_BEFORE_S 2.5e-3

bool es_has_reference(const es_session *session, int loudspeaker);

/* One of a reference calibration's "loudspeakers", at the session's rate. It must have one. */
json_t *es_reference_record(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                            es_error *error);

/* The same without what only a live run needs, which is slow to find. */
json_t *es_reference_responses(es_inverse_sweep *inverse, const es_session *session,
                               int loudspeaker, es_error *error);

/* The same as the checks see it. The caller takes over what it holds. */
bool es_reference_survey(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                         es_surveyed_reference *out, es_error *error);

#endif
