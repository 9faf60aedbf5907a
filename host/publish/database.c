/* A database's folder, and its records of what was made from what. */
#include "publish/database.h"

#include <fnmatch.h>
#include <unistd.h>

#include "formats/digest.h"
#include "formats/file.h"

#define RECORDS ".earshot"
#define ABOUT RECORDS "/.database.json"
#define FORMAT "earshot database"
#define RECORD_FORMAT "earshot published subject"

enum { FORMAT_VERSION = 1 };

char *es_database_path(const es_database *database, const char *name)
{
    return es_format("%s/%s", database->folder, name);
}

static void remove_named(const es_database *database, const char *name)
{
    ES_AUTO char *path = es_database_path(database, name);
    es_folder_remove(path);
}

/* It tells one key from another, and does not give the secret away. */
static json_t *key_mark(const char *secret)
{
    ES_OWNED(json_t) *text = json_string(secret);
    return json_string(*secret ? es_digest_json(text).hex : "");
}

/* What a killed run left half written. */
static void remove_drafts(const char *folder)
{
    ES_OWNED(json_t) *names = es_folder_list(folder);
    for (size_t i = 0; i < json_array_size(names); i++) {
        ES_AUTO char *path = es_format("%s/%s", folder, es_json_item(names, i));
        if (fnmatch("*.[0-9]*.part", es_json_item(names, i), 0) == 0)
            es_folder_remove(path);
    }
}

es_database *es_database_open(const char *folder, const char *secret, es_error *error)
{
    ES_OWNED(es_database) *database = es_alloc(1, sizeof *database);
    *database = (es_database){es_format("%s", folder), -1, false};
    ES_AUTO char *records = es_database_path(database, RECORDS);
    ES_AUTO char *path = es_database_path(database, ABOUT);
    if (es_file_exists(folder) && !es_is_folder(records) && !es_folder_is_empty(folder))
        return ES_FAIL_NULL(
            error, "%s: this holds other files and is no database of earshot's; name a new folder",
            folder);
    database->lock = es_folder_lock(records, error);
    if (database->lock < 0)
        return NULL;
    ES_OWNED(json_t) *about =
        es_file_exists(path) ? es_json_read(path, FORMAT, FORMAT_VERSION, error) : json_object();
    ES_OWNED(json_t) *mark = key_mark(secret);
    if (!about)
        return NULL;
    database->coded = *es_json_string(about, "key");
    if (database->coded && !json_equal(mark, json_object_get(about, "key")))
        return ES_FAIL_NULL(error, "%s: its subjects have codes, and %s; %s, or name a new folder",
                            folder,
                            *secret ? "the key to those is not the one beside the study"
                                    : "the study would now publish their names",
                            *secret ? "put that key back" : "turn the codes on again");
    remove_drafts(folder);
    remove_drafts(records);
    return es_steal(&database);
}

bool es_database_begin(const es_database *database, const char *secret, es_error *error)
{
    ES_AUTO char *path = es_database_path(database, ABOUT);
    ES_OWNED(json_t) *about = json_pack("{ss si so}", "format", FORMAT, "version", FORMAT_VERSION,
                                        "key", key_mark(secret));
    ES_OWNED(json_t) *before =
        es_json_read(path, FORMAT, FORMAT_VERSION, &(es_error){.message = ""});
    return json_equal(about, before) || es_json_write(about, path, error);
}

void es_database_close(es_database *database)
{
    if (!database)
        return;
    if (database->lock >= 0)
        close(database->lock);
    free(database->folder);
    free(database);
}

static char *record_path(const es_database *database, const char *label)
{
    return es_format("%s/" RECORDS "/%s.json", database->folder, label);
}

json_t *es_record_read(const es_database *database, const char *label)
{
    ES_AUTO char *path = record_path(database, label);
    ES_OWNED(json_t) *record =
        es_json_read(path, RECORD_FORMAT, FORMAT_VERSION, &(es_error){.message = ""});
    json_t *outputs = json_object_get(record, "outputs");
    bool sound = json_is_object(outputs) && json_is_object(json_object_get(record, "figures"));
    for (void *at = json_object_iter(outputs); sound && at;
         at = json_object_iter_next(outputs, at)) {
        const char *name = json_object_iter_key(at);
        sound = *name && *name != '.' && !strchr(name, '/');
    }
    return sound ? es_steal(&record)
                 : json_pack("{ss si s{} s{}}", "format", RECORD_FORMAT, "version", FORMAT_VERSION,
                             "figures", "outputs");
}

static void remove_summaries(const es_database *database)
{
    remove_named(database, ES_CHECKSUMS_FILE);
    remove_named(database, ES_OVERVIEW_FILE);
    remove_named(database, ES_TABLE_FILE);
}

bool es_record_write(const es_database *database, const char *label, const json_t *record,
                     es_error *error)
{
    ES_AUTO char *path = record_path(database, label);
    remove_summaries(database);
    return es_json_write(record, path, error);
}

json_t *es_output_checksums(const es_database *database, const char *name, es_error *error)
{
    ES_AUTO char *top = es_database_path(database, name);
    ES_OWNED(json_t) *inside = es_folder_list(top);
    ES_OWNED(json_t) *checksums = json_object();
    for (size_t i = 0; i < ES_MAX(1, json_array_size(inside)); i++) {
        ES_AUTO char *file =
            es_format("%s%s%s", name, json_array_size(inside) ? "/" : "", es_json_item(inside, i));
        ES_AUTO char *path = es_database_path(database, file);
        es_digest digest;
        if (!es_digest_file(path, &digest, error))
            return NULL;
        json_object_set_new(checksums, file, json_string(digest.hex));
    }
    return es_steal(&checksums);
}

void es_record_settle(const es_database *database, json_t *record)
{
    ES_OWNED(json_t) *outputs = json_copy(json_object_get(record, "outputs"));
    for (void *at = json_object_iter(outputs); at; at = json_object_iter_next(outputs, at)) {
        const char *name = json_object_iter_key(at);
        json_t *output = json_object_iter_value(at);
        ES_AUTO char *path = es_database_path(database, name);
        if (!es_file_exists(path) ||
            (!json_object_get(output, "files") &&
             json_object_set_new(output, "files",
                                 es_output_checksums(database, name, &(es_error){.message = ""})) !=
                 0))
            json_object_del(json_object_get(record, "outputs"), name);
    }
}

void es_output_remove(const es_database *database, json_t *record, const char *name)
{
    remove_summaries(database);
    remove_named(database, name);
    json_object_del(json_object_get(record, "outputs"), name);
}

bool es_database_withdraw(const es_database *database, const char *label)
{
    ES_OWNED(json_t) *record = es_record_read(database, label);
    ES_AUTO char *path = record_path(database, label);
    json_t *outputs = json_object_get(record, "outputs");
    bool any = json_object_size(outputs);
    while (json_object_size(outputs))
        es_output_remove(database, record, json_object_iter_key(json_object_iter(outputs)));
    unlink(path);
    return any;
}

json_t *es_database_labels(const es_database *database)
{
    ES_AUTO char *records = es_database_path(database, RECORDS);
    ES_OWNED(json_t) *names = es_folder_list(records);
    json_t *labels = json_array();
    for (size_t i = 0; i < json_array_size(names); i++) {
        ES_AUTO char *label = es_path_without(es_json_item(names, i), ".json");
        json_array_append_new(labels, json_string_nocheck(label));
    }
    return labels;
}
