/* The report: one HTML file that needs nothing else. */
#ifndef ES_REPORT_REPORT_H
#define ES_REPORT_REPORT_H

#include "estimate/result.h"
#include "hrtf/compare.h"

/* Each writes whole or not at all. `command` is shown so that the run can be repeated. */
bool es_report_result(const es_result *result, const char *command, const char *path,
                      es_error *error);

/* A set as it stands, with any echoes that are still in it marked. */
bool es_report_set(const es_set *set, const char *name, const char *command, const char *path,
                   es_error *error);

bool es_report_comparison(const es_pairing *pairing, const char *const names[2],
                          const char *command, const char *path, es_error *error);

#endif
