/* The folder of one listener's tuning or listening test. */
#include "listening/store.h"

#include <unistd.h>

#include "formats/file.h"

enum { FORMAT_VERSION = 1 };

char *es_listener_store_path(const es_listener_store *store, const char *name)
{
    return es_format("%s/%s", store->folder, name);
}

static es_listener_store blank_store(const char *folder, const char *kind)
{
    return (es_listener_store){es_format("%s", folder), es_format("%s/%s.json", folder, kind),
                               .lock = -1};
}

static bool read_record(es_listener_store *store, const char *kind, es_error *error)
{
    ES_AUTO char *format = es_format("earshot %s", kind);
    store->record = es_json_read(store->record_path, format, FORMAT_VERSION, error);
    store->resumed = store->record != NULL;
    return store->resumed;
}

bool es_listener_store_open(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error)
{
    *store = blank_store(folder, kind);
    if (!es_file_exists(store->record_path) && es_file_exists(folder) &&
        !es_folder_is_empty(folder))
        return ES_FAIL(error,
                       "%s: this folder holds other files and has no %s.json; name a new one",
                       folder, kind);
    store->lock = es_folder_lock(folder, error);
    return store->lock >= 0 &&
           (!es_file_exists(store->record_path) || read_record(store, kind, error));
}

bool es_listener_store_read(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error)
{
    *store = blank_store(folder, kind);
    return read_record(store, kind, error);
}

/* A folder that was claimed but never begun holds only what this program put there. */
void es_listener_store_close(es_listener_store *store)
{
    if (store->lock >= 0 && !store->record && !es_file_exists(store->record_path))
        es_folder_remove(store->folder);
    if (store->lock >= 0)
        close(store->lock);
    json_decref(store->record);
    free(store->record_path);
    free(store->folder);
}

bool es_listener_store_begin(es_listener_store *store, const char *kind, json_t *contents,
                             es_error *error)
{
    ES_AUTO char *now = es_timestamp();
    ES_OWNED(json_t) *record = json_pack("{ss+ si ss}", "format", "earshot ", kind, "version",
                                         FORMAT_VERSION, "created", now);
    json_object_update_new(record, contents);
    return es_listener_store_commit(store, record, error);
}

bool es_listener_store_commit(es_listener_store *store, json_t *record, es_error *error)
{
    if (!es_json_write(record, store->record_path, error))
        return false;
    json_decref(store->record);
    store->record = json_incref(record);
    return true;
}
