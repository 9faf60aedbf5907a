/* SHA-256, through Nettle. */
#ifndef ES_FORMATS_DIGEST_H
#define ES_FORMATS_DIGEST_H

#include "core/set.h"

typedef struct {
    char hex[65];
} es_digest;

bool es_digest_file(const char *path, es_digest *digest, es_error *error);

/* Whatever the order of its keys. */
es_digest es_digest_json(const json_t *value);

/* Of its rate, directions and responses. */
es_digest es_digest_set(const es_set *set);

#endif
