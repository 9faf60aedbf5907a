/* The lab's private key to a study's codes.
 *
 * It has a `secret`, the count of codes `issued`, and `people`: by their code, each one's `name` in
 * lower case, and the `inputs` by which they are known, as {path, created, digest}. */
#ifndef ES_PUBLISH_KEY_H
#define ES_PUBLISH_KEY_H

#include "publish/study.h"

/* Beside study.ini; the caller frees the name. */
char *es_key_path(const es_study *study);

/* The stored key, or a new one. The people of a key of version 1 have no inputs. */
json_t *es_key_read(const es_study *study, es_error *error);
/* For its owner alone to read, and for git to ignore. */
bool es_key_write(const json_t *key, const es_study *study, es_error *error);

/* The code of the one person who has this name or this code, by the study or the key. */
char *es_key_code_of(const json_t *key, const es_study *study, const char *name, es_error *error);

#endif
