/* The folder of one listener's tuning or listening test. */
#include "listening/store.h"

#include <unistd.h>

#include "dsp/resample.h"
#include "formats/file.h"
#include "hrtf/inspect.h"
#include "hrtf/interpolate.h"

#define WIDEST_GAP_DEG 10.0

enum { FORMAT_VERSION = 1 };

char *es_sitting_path(const es_sitting *sitting, const char *name)
{
    return es_format("%s/%s", sitting->folder, name);
}

bool es_sitting_open(es_sitting *sitting, const char *folder, const char *kind, es_error *error)
{
    *sitting =
        (es_sitting){es_format("%s", folder), es_format("%s/%s.json", folder, kind), NULL, -1};
    ES_AUTO char *format = es_format("earshot %s", kind);
    bool begun = es_file_exists(sitting->record_path);
    if (!begun && es_file_exists(folder) && !es_folder_is_empty(folder))
        return ES_FAIL(error,
                       "%s: this folder holds other files and has no %s.json; name a new one",
                       folder, kind);
    sitting->lock = es_folder_lock(folder, error);
    return sitting->lock >= 0 &&
           (!begun ||
            (sitting->record = es_json_read(sitting->record_path, format, FORMAT_VERSION, error)));
}

/* A folder that was claimed but never begun holds only what this program put there. */
void es_sitting_close(es_sitting *sitting)
{
    if (sitting->lock >= 0 && !es_file_exists(sitting->record_path))
        es_folder_remove(sitting->folder);
    if (sitting->lock >= 0)
        close(sitting->lock);
    json_decref(sitting->record);
    free(sitting->record_path);
    free(sitting->folder);
}

bool es_sitting_begin(es_sitting *sitting, const char *kind, json_t *contents, es_error *error)
{
    ES_AUTO char *now = es_timestamp();
    sitting->record = json_pack("{ss+ si ss}", "format", "earshot ", kind, "version",
                                FORMAT_VERSION, "created", now);
    json_object_update_new(sitting->record, contents);
    return es_sitting_save(sitting, error);
}

bool es_sitting_save(const es_sitting *sitting, es_error *error)
{
    return es_json_write(sitting->record, sitting->record_path, error);
}

es_set *es_sitting_sample(const char *path, const es_set *grid, es_error *error)
{
    ES_OWNED(es_set) *set = es_sofa_read(path, error);
    if (!set)
        return NULL;
    if (!es_check_plain(set, error))
        return ES_FAIL_NULL(error, "%s: %s", path, error->message);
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
