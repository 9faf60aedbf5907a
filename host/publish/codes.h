/* Which code each subject has. A code belongs to one person for good. */
#ifndef ES_PUBLISH_CODES_H
#define ES_PUBLISH_CODES_H

#include "publish/database.h"
#include "publish/roster.h"

/* Label each subject with their code, and store the key. A name alone never leads to a code that
 * has been used: the input must be one that the key knows, or the study must name its path. */
bool es_codes_assign(json_t *key, const es_study *study, const es_database *database,
                     es_roster *roster, es_error *error);

#endif
