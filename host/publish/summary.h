/* A database's overview page, its table and its checksums. */
#ifndef ES_PUBLISH_SUMMARY_H
#define ES_PUBLISH_SUMMARY_H

#include "publish/database.h"
#include "publish/study.h"

/* Each of `subjects` has a "name", their figures, and the checksums of their "files"; this marks
 * the outliers among them. `missing` are sentences on what the database lacks. */
bool es_summarise(const es_database *database, const es_study *study, json_t *subjects,
                  const json_t *missing, es_error *error);

#endif
