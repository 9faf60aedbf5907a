/* The folder of one listener's tuning or listening test, which one program writes at a time. */
#ifndef ES_LISTENING_STORE_H
#define ES_LISTENING_STORE_H

#include "core/set.h"

typedef struct {
    char *folder;
    char *record_path;
    json_t *record; /* as it is on the disk; NULL until it has begun, since it is written last */
    bool resumed;
    int lock;
} es_listener_store;

/* `kind` is "tuning" or "listening". The folder must be new, empty, or one of that kind. */
bool es_listener_store_open(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error);
/* Only to read, which another program's use of it does not hinder. */
bool es_listener_store_read(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error);
void es_listener_store_close(es_listener_store *store);

/* Begin the record with `contents`, which this takes over, and store it. */
bool es_listener_store_begin(es_listener_store *store, const char *kind, json_t *contents,
                             es_error *error);

/* Store a changed copy of the record, and only then make it the record. */
bool es_listener_store_commit(es_listener_store *store, json_t *record, es_error *error);

/* A file in the folder; the caller frees the name. */
char *es_listener_store_path(const es_listener_store *store, const char *name);

#endif
