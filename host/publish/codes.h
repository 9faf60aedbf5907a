/* Codes in place of names, and the lab's private key to them. */
#ifndef ES_PUBLISH_CODES_H
#define ES_PUBLISH_CODES_H

#include "publish/roster.h"

/* Beside study.ini; the caller frees the name. */
char *es_codes_path(const es_study *study);

/* The stored key, or a new one: {secret, issued, codes: {name: code}}. */
json_t *es_codes_read(const es_study *study, es_error *error);

/* Label each subject with their code, and store the key. A code that was given once stays, and is
 * never given to another. */
bool es_codes_assign(json_t *key, const es_study *study, es_roster *roster, es_error *error);

#endif
