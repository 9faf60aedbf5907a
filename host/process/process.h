/* The driver: observe, align, check, divide, solve and regrid. es_process_with and es_estimate_with
 * run it all; these are its first stages. */
#ifndef ES_PROCESS_PROCESS_H
#define ES_PROCESS_PROCESS_H

#include "checks/judge.h"
#include "estimate/result.h"
#include "observe/deconvolution.h"

/* A session's observations at its present height, posed and checked. Where the checks leave a take
 * out, the one before it stands for its direction. A calibration will turn them by `zero_deg`. */
es_observations *es_check_height(const es_session *session, es_inverse_sweep *inverse,
                                 double zero_deg, const es_findings *findings, es_error *error);

/* What the solver is given of a session; `settings` may be NULL. */
es_quotients *es_session_quotients(const char *session, const es_estimate_settings *settings,
                                   es_error *error);

#endif
