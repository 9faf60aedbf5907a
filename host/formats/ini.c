/* INI files read into a structure, by a table of the keys that they may hold. */
#include "formats/ini.h"

#include <stdio.h>
#include <strings.h>

#include "formats/ini_walk.h"
#include "formats/text.h"

typedef struct {
    const es_ini_key *keys;
    size_t key_count;
    char *values;
    json_t *seen; /* the line on which each field was set */
    es_error *error;
} parser;

/* Which repeat of the key's section this is, from 0; -1 if it is another section. */
static long repeat_of(const es_ini_key *key, const char *section)
{
    size_t length = strlen(key->section);
    if (strncasecmp(section, key->section, length) != 0)
        return -1;
    if (!section[length])
        return 0;
    char *end = NULL;
    long number = strtol(section + length, &end, 10);
    return !*end && number >= 1 && (size_t)number <= key->repeats ? number - 1 : -1;
}

static bool unknown_key(const parser *in, const char *section, const char *name)
{
    const es_ini_key *best = in->keys;
    size_t least = SIZE_MAX;
    bool section_known = false;
    for (const es_ini_key *key = in->keys; key < in->keys + in->key_count; key++) {
        bool here = repeat_of(key, section) >= 0;
        size_t distance = 2 * es_text_distance(name, key->name) + !here;
        section_known |= here;
        if (distance < least) {
            least = distance;
            best = key;
        }
    }
    if (!section_known && *section)
        return ES_FAIL(in->error, "'%s' is in the unknown section [%s]; did you mean [%s]?", name,
                       section, best->section);
    return ES_FAIL(in->error, "unknown key '%s' in [%s]; did you mean '%s' in [%s]?", name, section,
                   best->name, best->section);
}

/* The choice at `index` and its length; NULL past the last. */
static const char *choice_at(const char *choices, int index, size_t *length)
{
    for (; index > 0 && choices; index--)
        choices = strchr(choices, ' ') ? strchr(choices, ' ') + 1 : NULL;
    *length = choices ? strcspn(choices, ",") : 0;
    return choices;
}

static bool store_choice(const es_ini_key *key, const char *text, void *field, es_error *error)
{
    size_t length = 0;
    const char *choice = NULL;
    for (int index = 0; (choice = choice_at(key->choices, index, &length)); index++) {
        if (strlen(text) == length && !strncasecmp(text, choice, length)) {
            *(int *)field = index;
            return true;
        }
    }
    return ES_FAIL(error, "%s is '%s'; it must be one of: %s", key->name, text, key->choices);
}

static bool store_number(const es_ini_key *key, const char *text, void *field, es_error *error)
{
    double value = 0;
    if (!es_text_number(text, &value))
        return ES_FAIL(error, "%s is '%s', which is not a number; write it without a unit",
                       key->name, text);
    bool whole = key->type == ES_INI_WHOLE;
    if (value < key->lowest || value > key->highest || (whole && value != floor(value)))
        return ES_FAIL(error, "%s is %s; it must be a %snumber from %g to %g%s", key->name, text,
                       whole ? "whole " : "", key->lowest, key->highest,
                       whole && strpbrk(text, ".,") ? ", without a thousands separator" : "");
    if (whole)
        *(int *)field = (int)value;
    else
        *(double *)field = value;
    return true;
}

static bool store(const es_ini_key *key, const char *text, void *field, es_error *error)
{
    if (key->type == ES_INI_TEXT)
        return snprintf(field, ES_INI_TEXT_SIZE, "%s", text) >= 0;
    return (key->type == ES_INI_CHOICE ? store_choice : store_number)(key, text, field, error);
}

static bool assign(void *user, const es_ini_entry *entry, es_error *error)
{
    parser *in = user;
    if (!entry->name)
        return true;
    for (const es_ini_key *key = in->keys; key < in->keys + in->key_count; key++) {
        long repeat = repeat_of(key, entry->section);
        if (repeat < 0 || strcasecmp(entry->name, key->name) != 0)
            continue;
        size_t offset = key->offset + (size_t)repeat * key->stride;
        ES_AUTO char *field = es_format("%zu", offset);
        return es_ini_once(in->seen, field, entry, error) &&
               store(key, entry->value, in->values + offset, error);
    }
    return unknown_key(in, entry->section, entry->name);
}

bool es_ini_parse(const char *text, const char *name, const es_ini_key *keys, size_t key_count,
                  void *values, es_error *error)
{
    ES_OWNED(json_t) *seen = json_object();
    return es_ini_walk(text, name, false, assign, &(parser){keys, key_count, values, seen, error},
                       error) &&
           (json_object_size(seen) || ES_FAIL(error, "%s: the file holds no settings", name));
}

char *es_ini_value(const es_ini_key *key, size_t repeat, const void *values)
{
    const void *field = (const char *)values + key->offset + repeat * key->stride;
    if (key->type == ES_INI_TEXT)
        return es_format("%s", (const char *)field);
    if (key->type == ES_INI_CHOICE) {
        size_t length = 0;
        const char *choice = choice_at(key->choices, *(const int *)field, &length);
        return es_format("%.*s", (int)length, choice ? choice : "");
    }
    double value = key->type == ES_INI_WHOLE ? *(const int *)field : *(const double *)field;
    return isnan(value) ? es_format("%s", "") : es_format("%.10g", value);
}
