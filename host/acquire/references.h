/* Record the head-absent references on the rig. */
#ifndef ES_ACQUIRE_REFERENCES_H
#define ES_ACQUIRE_REFERENCES_H

#include "acquire/retake.h"

/* Take those that the session lacks, if any. */
bool es_take_references(es_run *run, es_error *error);

/* On separate clocks the first reference measures the drift, which is NAN until then. */
double es_run_drift_ppm(const es_run *run);

#endif
