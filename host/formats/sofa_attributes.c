/* A SOFA file's global attributes. */
#include "formats/sofa_attributes.h"

#include <ctype.h>
#include <netcdf.h>
#include <strings.h>

#include "earshot/version.h"
#include "formats/netcdf_read.h"
#include "formats/stored_quality.h"

/* A text that is too long for one attribute goes on in these. */
#define CONTINUATION "%sContinued%d"

enum { LONGEST_NAME = 200, EITHER = -1 };

/* What earshot states itself, in each convention; NULL where the set decides. */
static const struct {
    const char *name;
    const char *values[2];
} stated[] = {{"Conventions", {"SOFA", "SOFA"}},
              {"Version", {"1.0", "2.1"}},
              {"SOFAConventions", {"SimpleFreeFieldHRIR", "SimpleHeadphoneIR"}},
              {"SOFAConventionsVersion", {"1.0", "1.0"}},
              {"APIName", {"libearshot", "libearshot"}},
              {"APIVersion", {ES_VERSION, ES_VERSION}},
              {"ApplicationName", {"earshot", "earshot"}},
              {"ApplicationVersion", {ES_VERSION, ES_VERSION}},
              {"DataType", {"FIR", "FIR"}},
              {"RoomType", {"free field", "free field"}},
              {"DateModified", {NULL}},
              {ES_VERDICT_ATTRIBUTE, {NULL}},
              {ES_QUALITY_ATTRIBUTE, {NULL}}};

/* What a convention asks for, and what stands there if the set does not say. */
static const struct {
    const char *name;
    int convention;
    const char *fallback;
} expected[] = {{"AuthorContact", EITHER, ""},
                {"Comment", EITHER, ""},
                {"History", EITHER, ""},
                {"License", EITHER, ES_NO_LICENSE},
                {"Organization", EITHER, ""},
                {"References", EITHER, ""},
                {"Origin", EITHER, ""},
                {"Title", ES_SOFA_HRIR, "Head-related impulse responses"},
                {"Title", ES_SOFA_HEADPHONES, "Headphone impulse responses"},
                {"DatabaseName", EITHER, ""},
                {"ListenerShortName", EITHER, ""},
                {"ListenerDescription", EITHER, ""},
                {"DateCreated", EITHER, NULL},
                {"ReceiverDescription", ES_SOFA_HEADPHONES, ""},
                {"EmitterDescription", ES_SOFA_HEADPHONES, ""},
                {"SourceDescription", ES_SOFA_HEADPHONES, ""},
                {"SourceManufacturer", ES_SOFA_HEADPHONES, ""},
                {"SourceModel", ES_SOFA_HEADPHONES, ""}};

static bool is_stated(const char *name, int (*compare)(const char *, const char *))
{
    for (size_t i = 0; i < ES_COUNT(stated); i++)
        if (!compare(name, stated[i].name))
            return true;
    return false;
}

bool es_sofa_is_stated(const char *name)
{
    return is_stated(name, strcmp);
}

const char *es_sofa_attribute_name(const char *name, es_error *error)
{
    static const char *const other_words[][2] = {{"Licence", "License"},
                                                 {"Organisation", "Organization"},
                                                 {"Author", "AuthorContact"},
                                                 {"Database", "DatabaseName"}};
    bool plain = isalpha((unsigned char)*name) && strlen(name) <= LONGEST_NAME;
    for (const char *at = name; *at; at++)
        plain &= isalnum((unsigned char)*at) || *at == '_';
    if (!plain)
        return ES_FAIL_NULL(error, "'%s' is no attribute's name; give one word, such as License",
                            name);
    if (is_stated(name, strcasecmp))
        return ES_FAIL_NULL(error, "earshot writes the attribute %s itself; leave it out", name);
    for (size_t i = 0; i < ES_COUNT(other_words); i++)
        if (!strcasecmp(name, other_words[i][0]))
            return other_words[i][1];
    for (size_t i = 0; i < ES_COUNT(expected); i++)
        if (!strcasecmp(name, expected[i].name))
            return expected[i].name;
    return name;
}

static void join_continuations(json_t *attributes, const char *name)
{
    for (int part = 1;; part++) {
        ES_AUTO char *next = es_format(CONTINUATION, name, part);
        if (!json_object_get(attributes, next))
            return;
        json_object_set_new(attributes, name,
                            json_sprintf("%s%s", es_json_string(attributes, name),
                                         es_json_string(attributes, next)));
        json_object_del(attributes, next);
    }
}

void es_sofa_read_attributes(int file, es_set *set)
{
    ES_OWNED(json_t) *all = es_netcdf_attributes(file, NC_GLOBAL);
    json_object_update(set->attributes, all);
    for (void *at = json_object_iter(all); at; at = json_object_iter_next(all, at))
        if (json_object_get(set->attributes, json_object_iter_key(at)))
            join_continuations(set->attributes, json_object_iter_key(at));
}

/* A program may have given any name, and netCDF takes only some. */
static void put_whole(es_netcdf_writer *out, const char *given, const char *text)
{
    ES_AUTO char *name =
        es_format("%s%.*s", isalpha((unsigned char)*given) ? "" : "X", LONGEST_NAME, given);
    for (char *at = name; *at; at++)
        if (!isgraph((unsigned char)*at) || *at == '/')
            *at = '_';
    text += es_netcdf_put_text(out, NC_GLOBAL, name, text);
    for (int part = 1; *text && out->status == NC_NOERR; part++) {
        ES_AUTO char *next = es_format(CONTINUATION, name, part);
        text += es_netcdf_put_text(out, NC_GLOBAL, next, text);
    }
}

void es_sofa_write_attributes(es_netcdf_writer *out, const es_set *set, es_convention convention)
{
    ES_AUTO char *now = es_timestamp();
    ES_OWNED(json_t) *all = json_object();
    for (size_t i = 0; i < ES_COUNT(stated); i++)
        if (stated[i].values[convention])
            json_object_set_new(all, stated[i].name, json_string(stated[i].values[convention]));
    for (size_t i = 0; i < ES_COUNT(expected); i++)
        if (expected[i].convention == EITHER || expected[i].convention == (int)convention)
            json_object_set_new(all, expected[i].name,
                                json_string(expected[i].fallback ? expected[i].fallback : now));
    json_object_set_new(all, "DateModified", json_string(now));
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (set->attributes, name, value)
        if (!es_sofa_is_stated(name) && (json_string_length(value) || !json_object_get(all, name)))
            json_object_set(all, name, value);
    ES_AUTO char *quality = set->quality ? es_quality_text(set, ES_LONGEST_ATTRIBUTE) : NULL;
    if (quality)
        json_object_update_new(all, json_pack("{ss ss}", ES_VERDICT_ATTRIBUTE,
                                              es_grade_name(es_set_grade(set)),
                                              ES_QUALITY_ATTRIBUTE, quality));
    json_object_foreach (all, name, value)
        put_whole(out, name, json_string_value(value));
}
