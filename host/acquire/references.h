/* Record the head-absent references on the rig. */
#ifndef ES_ACQUIRE_REFERENCES_H
#define ES_ACQUIRE_REFERENCES_H

#include "acquire/heights.h"
#include "acquire/retake.h"

/* Take those that the session lacks, if any. */
bool es_take_references(es_run *run, const es_heights *heights, es_error *error);
bool es_lacks_references(const es_session *session, const es_rig *rig, const es_heights *heights);

/* On separate clocks the first reference measures the drift, which is NAN until then. */
double es_run_drift_ppm(const es_run *run);

#endif
