/* The folder of one listener's tuning or listening test, which one program writes at a time. */
#ifndef ES_LISTENING_STORE_H
#define ES_LISTENING_STORE_H

#include "core/set.h"

typedef struct {
    char *folder;
    char *record_path;
    json_t *record; /* NULL until it has begun; it is written last */
    int lock;
} es_listener_store;

/* `kind` is "tuning" or "listening". The folder must be new, empty, or one of that kind. */
bool es_listener_store_open(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error);
void es_listener_store_close(es_listener_store *store);

/* Begin the record with `contents`, which this takes over, and store it. */
bool es_listener_store_begin(es_listener_store *store, const char *kind, json_t *contents,
                             es_error *error);
bool es_listener_store_save(const es_listener_store *store, es_error *error);

/* A file in the folder; the caller frees the name. */
char *es_listener_store_path(const es_listener_store *store, const char *name);

/* A file's responses at the directions and rate of `grid`, which it must come within 10 degrees of.
 */
es_set *es_listener_store_sample(const char *path, const es_set *grid, es_error *error);

/* A pair of responses, as a page plays it. */
json_t *es_pair_json(const es_set *set, size_t index);

#endif
