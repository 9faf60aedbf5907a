/* Read study.ini. */
#include "publish/study.h"

#include <ctype.h>
#include <strings.h>

#include "formats/file.h"
#include "formats/ini_walk.h"
#include "formats/sofa_attributes.h"
#include "formats/text.h"

enum { FORMAT_VERSION = 1, LONGEST_NAME = 80, MOST_KEYS = 20000 };

typedef struct reading {
    es_study *study;
    json_t *seen;
    bool (*take)(struct reading *in, const es_ini_entry *entry,
                 es_error *error); /* in this section */
    double version;
    bool refuses_codes;
} reading;

char *es_regular_name(const char *name)
{
    size_t length = strnlen(name, LONGEST_NAME);
    while (length && (name[length] & 0xC0) == 0x80)
        length--;
    ES_AUTO char *cut = es_format("%.*s", (int)length, name);
    ES_OWNED(json_t) *text = es_json_text(cut);
    char *regular = es_format("%s", length ? json_string_value(text) : "_");
    for (char *at = regular; *at; at++)
        if (!isalnum((unsigned char)*at) && !(*at & 0x80) && !(at > regular && strchr(".-", *at)))
            *at = '_';
    return regular;
}

static bool check_name(const char *name, const char *what, es_error *error)
{
    ES_AUTO char *regular = es_regular_name(name);
    return !strcmp(name, regular) ||
           ES_FAIL(error, "%s '%s' goes into the names of files; use letters, digits, '-' and '_'",
                   what, name);
}

static bool take_study(reading *in, const es_ini_entry *entry, es_error *error)
{
    if (!strcasecmp(entry->name, "version")) {
        if (!es_text_number(entry->value, &in->version) || in->version < 1)
            return ES_FAIL(error, "version is '%s'; it must be %d", entry->value, FORMAT_VERSION);
        return in->version <= FORMAT_VERSION ||
               ES_FAIL_AS(error, ES_ERROR_NEWER_FORMAT,
                          "version %g is newer than this earshot reads (%d); update earshot",
                          in->version, FORMAT_VERSION);
    }
    if (!strcasecmp(entry->name, "codes")) {
        bool coded = false;
        bool known = es_text_switch(entry->value, &coded);
        in->study->coded |= coded;
        in->refuses_codes = !coded;
        return known || ES_FAIL(error, "codes is '%s'; give yes or no", entry->value);
    }
    if (strcasecmp(entry->name, "prefix") != 0)
        return ES_FAIL(error, "unknown key '%s' in [study], which has version, codes and prefix",
                       entry->name);
    free(in->study->prefix);
    in->study->prefix = es_format("%s", entry->value);
    in->study->coded = true;
    return check_name(entry->value, "the prefix", error);
}

static bool check_attribute(const char *name, es_error *error)
{
    return strcmp(name, "ListenerShortName") != 0 ||
           ES_FAIL(error, "ListenerShortName is each subject's name or code; leave it out");
}

static bool take_attribute(reading *in, const es_ini_entry *entry, es_error *error)
{
    const char *name = es_sofa_attribute_name(entry->name, error);
    if (!name || !check_attribute(name, error))
        return false;
    if (json_object_get(in->study->attributes, name))
        return ES_FAIL(error, "%s was already set; remove one", name);
    json_object_set_new(in->study->attributes, name, es_json_text(entry->prose));
    return true;
}

static bool take_code(reading *in, const es_ini_entry *entry, es_error *error)
{
    ES_AUTO char *name = es_text_lower(entry->name);
    json_object_set_new(in->study->codes, name, es_json_text(entry->value));
    return check_name(entry->value, "the code", error);
}

static bool take_rates(es_variant *variant, const char *text, es_error *error)
{
    ES_AUTO char *copy = es_format("%s", text);
    double whole_hz = 0;
    bool is_one =
        es_text_number(text, &whole_hz) && whole_hz == floor(whole_hz); /* as in 48000,0 */
    for (char *rest = copy, *word = NULL; (word = strsep(&rest, is_one ? "" : ",; \t"));) {
        if (!*word && (rest || variant->rate_count))
            continue;
        if (variant->rate_count == ES_MOST_RATES)
            return ES_FAIL(error, "a variant has at most %d rates", ES_MOST_RATES);
        if (!es_export_set_option(variant->settings, "rate", word, error))
            return false;
        variant->rates_hz[variant->rate_count++] = variant->settings->rate_hz;
    }
    return true;
}

static bool take_option(reading *in, const es_ini_entry *entry, es_error *error)
{
    es_variant *variant = &in->study->variants[in->study->variant_count - 1];
    if (!strcmp(entry->name, "headphones")) {
        ES_AUTO char *path = es_path_beside(in->study->path, entry->prose);
        variant->own_headphones = !strcasecmp(entry->value, "own");
        return variant->own_headphones ||
               es_export_set_option(variant->settings, entry->name, path, error);
    }
    if (!strcmp(entry->name, "set"))
        return es_export_set_option(variant->settings, entry->name, entry->prose, error) &&
               (!json_object_get(variant->settings->attributes, "ListenerShortName") ||
                check_attribute("ListenerShortName", error));
    if (!strcmp(entry->name, "rate"))
        return take_rates(variant, entry->value, error);
    es_json_say(variant->options, "%s = %s", entry->name, entry->value);
    return es_export_set_option(variant->settings, entry->name, entry->value, error);
}

static void add_variant(es_study *study, const char *name)
{
    study->variants[study->variant_count++] =
        (es_variant){es_format("%s", name), es_export_settings_new(), .options = json_array()};
}

static bool begin_section(reading *in, const es_ini_entry *entry, es_error *error)
{
    const char *section = entry->section;
    size_t word = strcspn(section, " \t");
    in->take =
        !strcasecmp(section, "study")        ? take_study
        : !strcasecmp(section, "attributes") ? take_attribute
        : !strcasecmp(section, "codes")      ? take_code
        : word == strlen("variant") && !strncasecmp(section, "variant", word) && section[word]
            ? take_option
            : NULL;
    in->study->coded |= in->take == take_code;
    if (in->take != take_option)
        return in->take || ES_FAIL(error,
                                   "unknown section [%s]; there are [study], [attributes], [codes] "
                                   "and [variant NAME]",
                                   section);
    const char *name = section + word + strspn(section + word, " \t");
    ES_AUTO char *lower = es_text_lower(name);
    if (in->study->variant_count == ES_MOST_VARIANTS)
        return ES_FAIL(error, "a study has at most %d variants, which is the limit",
                       ES_MOST_VARIANTS);
    add_variant(in->study, name);
    return check_name(name, "the variant's name", error) &&
           es_ini_once(in->seen, lower, entry, error);
}

static bool take_entry(void *user, const es_ini_entry *given, es_error *error)
{
    reading *in = user;
    if (!given->name)
        return begin_section(in, given, error);
    if (!in->take)
        return ES_FAIL(error, "'%s' stands before any section; begin with [study]", given->name);
    if (json_object_size(in->seen) > MOST_KEYS)
        return ES_FAIL(error, "there are more than %d keys, which is the limit", MOST_KEYS);
    es_ini_entry entry = *given;
    ES_AUTO char *name = es_text_lower(given->name);
    for (char *gap = NULL; in->take == take_option && (gap = strpbrk(name, "_ "));)
        *gap = '-';
    entry.name = in->take == take_option ? name : given->name;
    ES_AUTO char *section = es_text_lower(given->section);
    ES_AUTO char *field = es_format("[%s] %s", section, name);
    return ((in->take == take_option && !strcmp(name, "set")) ||
            es_ini_once(in->seen, field, &entry, error)) &&
           in->take(in, &entry, error);
}

static bool settle_format(es_variant *variant, es_error *error)
{
    es_export_settings *settings = variant->settings;
    if (settings->format == ES_EXPORT_PIPEWIRE)
        return ES_FAIL(
            error,
            "a PipeWire configuration names a path on one machine, so it cannot be published");
    return es_export_choose_format(settings, settings->layout ? "a.wav" : "a.sofa",
                                   &settings->format, error);
}

es_study *es_study_read(const char *path, es_error *error)
{
    ES_AUTO char *text = es_text_read(path, error);
    ES_OWNED(json_t) *seen = json_object();
    ES_OWNED(es_study) *study = es_alloc(1, sizeof *study);
    *study = (es_study){es_format("%s", path), json_object(), .prefix = es_format("S"),
                        .codes = json_object()};
    reading in = {study, seen, NULL, 0, false};
    if (!text || !es_ini_walk(text, path, true, take_entry, &in, error))
        return NULL;
    if (!(in.version > 0))
        return ES_FAIL_NULL(error, "%s: it needs 'version = %d' under [study]", path,
                            FORMAT_VERSION);
    if (in.refuses_codes && study->coded)
        return ES_FAIL_NULL(
            error, "%s: it says 'codes = no', and has [codes] or a prefix; remove one", path);
    if (!study->variant_count)
        add_variant(study, "");
    for (size_t i = 0; i < study->variant_count; i++)
        if (!settle_format(&study->variants[i], error))
            return ES_FAIL_AT_NULL(error, "%s, [variant %s]", path, study->variants[i].name);
    return es_steal(&study);
}

void es_study_free(es_study *study)
{
    if (!study)
        return;
    for (size_t i = 0; i < study->variant_count; i++) {
        free(study->variants[i].name);
        es_export_settings_free(study->variants[i].settings);
        json_decref(study->variants[i].options);
    }
    json_decref(study->attributes);
    json_decref(study->codes);
    free(study->prefix);
    free(study->path);
    free(study);
}
