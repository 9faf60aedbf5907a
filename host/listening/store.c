/* The folder of one listener's tuning or listening test. */
#include "listening/store.h"

#include <unistd.h>

#include "dsp/resample.h"
#include "formats/file.h"
#include "hrtf/inspect.h"
#include "hrtf/interpolate.h"

#define WIDEST_GAP_DEG 10.0

enum { FORMAT_VERSION = 1 };

char *es_listener_store_path(const es_listener_store *store, const char *name)
{
    return es_format("%s/%s", store->folder, name);
}

bool es_listener_store_open(es_listener_store *store, const char *folder, const char *kind,
                            es_error *error)
{
    *store = (es_listener_store){es_format("%s", folder), es_format("%s/%s.json", folder, kind),
                                 NULL, -1};
    ES_AUTO char *format = es_format("earshot %s", kind);
    bool begun = es_file_exists(store->record_path);
    if (!begun && es_file_exists(folder) && !es_folder_is_empty(folder))
        return ES_FAIL(error,
                       "%s: this folder holds other files and has no %s.json; name a new one",
                       folder, kind);
    store->lock = es_folder_lock(folder, error);
    return store->lock >= 0 && (!begun || (store->record = es_json_read(store->record_path, format,
                                                                        FORMAT_VERSION, error)));
}

/* A folder that was claimed but never begun holds only what this program put there. */
void es_listener_store_close(es_listener_store *store)
{
    if (store->lock >= 0 && !es_file_exists(store->record_path))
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
    store->record = json_pack("{ss+ si ss}", "format", "earshot ", kind, "version", FORMAT_VERSION,
                              "created", now);
    json_object_update_new(store->record, contents);
    return es_listener_store_save(store, error);
}

bool es_listener_store_save(const es_listener_store *store, es_error *error)
{
    return es_json_write(store->record, store->record_path, error);
}

es_set *es_listener_store_sample(const char *path, const es_set *grid, es_error *error)
{
    ES_OWNED(es_set) *set = es_sofa_read(path, error);
    if (!set)
        return NULL;
    if (!es_check_plain(set, error))
        return ES_FAIL_AT_NULL(error, "%s", path);
    for (const es_direction *from = grid->directions; from < grid->directions + grid->count; from++)
        if (es_set_gap_deg(set, *from) > WIDEST_GAP_DEG)
            return ES_FAIL_NULL(
                error,
                "%s: it has nothing near azimuth %g, elevation %g; 'earshot fill' completes it",
                path, from->azimuth_deg, from->elevation_deg);
    ES_OWNED(es_set) *sampled = es_set_interpolate(set, grid, 0);
    json_object_update(sampled->attributes, set->attributes);
    return es_set_resample(sampled, grid->rate_hz);
}

json_t *es_pair_json(const es_set *set, size_t index)
{
    return json_pack("[oo]", es_json_numbers(es_set_response(set, index, ES_LEFT), set->length, 6),
                     es_json_numbers(es_set_response(set, index, ES_RIGHT), set->length, 6));
}
