/* Codes in place of names. */
#include "publish/codes.h"

#include <inttypes.h>
#include <strings.h>

#include "core/random.h"
#include "formats/file.h"
#include "formats/text.h"

#define FORMAT "earshot codes"

enum { FORMAT_VERSION = 1, MOST_ISSUED = 1000000 };

char *es_codes_path(const es_study *study)
{
    ES_AUTO char *stem = es_path_without(study->path, ".ini");
    return es_format("%s-codes.json", stem);
}

json_t *es_codes_read(const es_study *study, es_error *error)
{
    ES_AUTO char *path = es_codes_path(study);
    if (!es_file_exists(path))
        return json_pack(
            "{ss si so si s{}}", "format", FORMAT, "version", FORMAT_VERSION, "secret",
            json_sprintf("%016" PRIx64 "%016" PRIx64, es_fresh_seed(), es_fresh_seed()), "issued",
            0, "codes");
    ES_OWNED(json_t) *key = es_json_read(path, FORMAT, FORMAT_VERSION, error);
    if (!key)
        return NULL;
    json_t *codes = json_object_get(key, "codes");
    bool sound = json_is_object(codes) && *es_json_string(key, "secret") &&
                 es_json_number(key, "issued") >= 0 && es_json_number(key, "issued") < MOST_ISSUED;
    for (void *at = json_object_iter(codes); sound && at; at = json_object_iter_next(codes, at)) {
        const char *code = es_json_string(codes, json_object_iter_key(at));
        ES_AUTO char *regular = es_regular_name(code);
        sound = !strcmp(code, regular);
    }
    return sound ? es_steal(&key)
                 : ES_FAIL_NULL(error, "%s: the key is damaged; restore it from a copy", path);
}

/* Someone other than `name` who has the code, or NULL. */
static const char *holder(json_t *codes, const char *code, const char *name)
{
    for (void *at = json_object_iter(codes); at; at = json_object_iter_next(codes, at))
        if (!strcasecmp(json_string_value(json_object_iter_value(at)), code) &&
            strcmp(json_object_iter_key(at), name) != 0)
            return json_object_iter_key(at);
    return NULL;
}

static void issue(json_t *key, const char *prefix, const char *name)
{
    json_t *codes = json_object_get(key, "codes");
    for (int number = (int)es_json_number(key, "issued") + 1; !json_object_get(codes, name);
         number++) {
        ES_AUTO char *code = es_format("%s%03d", prefix, number);
        if (!holder(codes, code, name))
            json_object_set_new(codes, name, json_string(code));
        json_object_set_new(key, "issued", json_integer(number));
    }
}

static char *key_of(const es_subject *subject)
{
    ES_OWNED(json_t) *name = es_json_text(subject->name);
    return es_text_lower(json_string_value(name));
}

bool es_codes_assign(json_t *key, const es_study *study, es_roster *roster, es_error *error)
{
    json_t *codes = json_object_get(key, "codes");
    ES_AUTO char *path = es_codes_path(study);
    ES_OWNED(json_t) *unused = json_copy(study->codes);
    json_object_update(codes, study->codes);
    /* In the order of the names, the numbers would give those away. */
    es_random random = es_random_seeded(es_fresh_seed());
    for (size_t i = 1; i < roster->count; i++) {
        es_subject *other = &roster->subjects[(size_t)es_random_uniform(&random, 0, (double)i + 1)];
        es_subject kept = *other;
        *other = roster->subjects[i];
        roster->subjects[i] = kept;
    }
    for (es_subject *one = roster->subjects; one < roster->subjects + roster->count; one++) {
        ES_AUTO char *name = key_of(one);
        issue(key, study->prefix, name);
        free(one->label);
        one->label = es_format("%s", es_json_string(codes, name));
        json_object_del(unused, name);
        if (holder(codes, one->label, name))
            return ES_FAIL(error, "%s: '%s' and '%s' would both be %s; see [codes] and %s",
                           study->path, name, holder(codes, one->label, name), one->label, path);
    }
    for (void *at = json_object_iter(unused); at; at = json_object_iter_next(unused, at))
        es_json_say(roster->warnings, "[codes] names '%s', who is not among the inputs.",
                    json_object_iter_key(at));
    es_roster_sort(roster);
    return es_json_write(key, path, error);
}
