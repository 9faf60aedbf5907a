/* The lab's private key to a study's codes. */
#include "publish/key.h"

#include <inttypes.h>
#include <strings.h>
#include <sys/stat.h>

#include "core/random.h"
#include "formats/file.h"
#include "formats/text.h"

#define FORMAT "earshot codes"
#define ENDING "-codes.json"
#define IGNORED "\n/*" ENDING "\n"

enum { FORMAT_VERSION = 2, MOST_ISSUED = 1000000, LARGEST_IGNORE_FILE = 1 << 24 };

char *es_key_path(const es_study *study)
{
    ES_AUTO char *stem = es_path_without(study->path, ".ini");
    return es_format("%s" ENDING, stem);
}

static bool migrate(json_t *key)
{
    json_t *codes = json_object_get(key, "codes");
    json_t *people = json_object();
    for (void *at = json_object_iter(codes); at; at = json_object_iter_next(codes, at))
        json_object_set_new(people, es_json_string(codes, json_object_iter_key(at)),
                            json_pack("{ss s[]}", "name", json_object_iter_key(at), "inputs"));
    bool whole = json_is_object(codes) && json_object_size(people) == json_object_size(codes);
    json_object_update_new(key, json_pack("{si so}", "version", FORMAT_VERSION, "people", people));
    json_object_del(key, "codes");
    return whole;
}

json_t *es_key_read(const es_study *study, es_error *error)
{
    ES_AUTO char *path = es_key_path(study);
    if (!es_file_exists(path))
        return json_pack(
            "{ss si so si s{}}", "format", FORMAT, "version", FORMAT_VERSION, "secret",
            json_sprintf("%016" PRIx64 "%016" PRIx64, es_fresh_seed(), es_fresh_seed()), "issued",
            0, "people");
    ES_OWNED(json_t) *key = es_json_read(path, FORMAT, FORMAT_VERSION, error);
    if (!key)
        return NULL;
    bool sound = es_json_number(key, "version") == FORMAT_VERSION || migrate(key);
    json_t *people = json_object_get(key, "people");
    sound &= json_is_object(people) && *es_json_string(key, "secret") &&
             es_json_number(key, "issued") >= 0 && es_json_number(key, "issued") < MOST_ISSUED;
    for (void *at = json_object_iter(people); sound && at; at = json_object_iter_next(people, at)) {
        ES_AUTO char *regular = es_regular_name(json_object_iter_key(at));
        sound = !strcmp(json_object_iter_key(at), regular) &&
                json_is_array(json_object_get(json_object_iter_value(at), "inputs"));
    }
    return sound ? es_steal(&key)
                 : ES_FAIL_NULL(error, "%s: the key is damaged; restore it from a copy", path);
}

/* study.ini is often kept in git, or comes to be. */
static bool keep_out_of_git(const char *key_path, es_error *error)
{
    ES_AUTO char *path = es_path_beside(key_path, ".gitignore");
    struct stat status = {0};
    ES_AUTO char *before = stat(path, &status) == 0 && status.st_size
                               ? es_file_read(path, LARGEST_IGNORE_FILE, &(size_t){0}, error)
                               : es_format("%s", "");
    if (!before || strstr(before, IGNORED))
        return before != NULL;
    ES_AUTO char *text = es_format("%s%s# earshot's key to the subjects' codes is private." IGNORED,
                                   before, *before ? "\n" : "");
    return es_file_write(path, text, strlen(text), error);
}

bool es_key_write(const json_t *key, const es_study *study, es_error *error)
{
    ES_AUTO char *path = es_key_path(study);
    return keep_out_of_git(path, error) && es_json_write_private(key, path, error);
}

char *es_key_code_of(const json_t *key, const es_study *study, const char *name, es_error *error)
{
    ES_AUTO char *lower = es_text_lower(name);
    ES_OWNED(json_t) *found = json_array();
    json_t *people = json_object_get(key, "people");
    if (json_object_get(study->codes, lower))
        return es_format("%s", es_json_string(study->codes, lower));
    for (void *at = json_object_iter(people); at; at = json_object_iter_next(people, at))
        if (!strcasecmp(json_object_iter_key(at), name) ||
            !strcmp(es_json_string(json_object_iter_value(at), "name"), lower))
            json_array_append_new(found, json_string(json_object_iter_key(at)));
    ES_AUTO char *codes = es_json_join(found, " or ");
    return json_array_size(found) == 1
               ? es_steal(&codes)
               : ES_FAIL_NULL(error, "'%s' %s%s; put '%s = CODE' under [codes] in %s", name,
                              *codes ? "may be " : "has no code", codes, name, study->path);
}
