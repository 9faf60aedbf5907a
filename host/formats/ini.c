/* INI files read through inih into a structure, by a table of the keys that they may hold. */
#include "formats/ini.h"

#include <ini.h>
#include <stdio.h>
#include <strings.h>

#include "core/json.h"
#include "formats/text.h"

typedef struct {
    const char *at;
    int line;
    const es_ini_key *keys;
    size_t key_count;
    char *values;
    json_t *seen; /* the line on which each field was set */
    int failed_line;
    es_error *error;
} parser;

/* Hand inih one line without its indent, which it would take for a continued value. */
static char *next_line(char *out, int size, void *stream)
{
    parser *in = stream;
    if (!*in->at || in->failed_line)
        return NULL;
    in->line++;
    const char *start = in->at + strspn(in->at, " \t");
    size_t length = strcspn(start, "\n");
    in->at = start + length + (start[length] == '\n');
    if (*start == '#' || *start == ';')
        length = 0;
    if (length + 3 > (size_t)size) {
        es_error_set(in->error, "longer than %d characters; shorten it", size - 3);
        in->failed_line = in->line;
        return NULL;
    }
    snprintf(out, (size_t)size, "%.*s\n", (int)length, start);
    return out;
}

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

static bool store(const es_ini_key *key, const char *value, void *field, es_error *error)
{
    ES_AUTO char *copy = es_format("%s", value);
    char *comment = strstr(copy, " #");
    if (comment || *copy == '#' || *copy == ';')
        *(comment && *copy != '#' && *copy != ';' ? comment : copy) = '\0';
    char *text = es_text_trim(copy);
    size_t length = strlen(text);
    if (length >= 2 && (*text == '"' || *text == '\'') &&
        strchr(text + 1, *text) == text + length - 1) {
        text[length - 1] = '\0';
        text++;
    }
    if (key->type == ES_INI_TEXT)
        return snprintf(field, ES_INI_TEXT_SIZE, "%s", text) >= 0;
    return (key->type == ES_INI_CHOICE ? store_choice : store_number)(key, text, field, error);
}

static bool assign(parser *in, const char *section, const char *name, const char *value)
{
    for (const es_ini_key *key = in->keys; key < in->keys + in->key_count; key++) {
        long repeat = repeat_of(key, section);
        if (repeat < 0 || strcasecmp(name, key->name) != 0)
            continue;
        size_t offset = key->offset + (size_t)repeat * key->stride;
        ES_AUTO char *field = es_format("%zu", offset);
        if (json_object_get(in->seen, field))
            return ES_FAIL(in->error, "%s was already set on line %g; remove one", key->name,
                           es_json_number(in->seen, field));
        json_object_set_new(in->seen, field, json_integer(in->line));
        return store(key, value, in->values + offset, in->error);
    }
    return unknown_key(in, section, name);
}

static int on_pair(void *user, const char *section, const char *name, const char *value)
{
    parser *in = user;
    ES_AUTO char *padded = es_format("%s", section);
    if (!assign(in, es_text_trim(padded), name, value))
        in->failed_line = in->line;
    return !in->failed_line;
}

bool es_ini_parse(const char *text, const char *name, const es_ini_key *keys, size_t key_count,
                  void *values, es_error *error)
{
    ES_OWNED(json_t) *seen = json_object();
    parser in = {text, 0, keys, key_count, values, seen, 0, error};
    int bad_line = ini_parse_stream(next_line, &in, on_pair, &in);
    if (bad_line && bad_line != in.failed_line)
        return ES_FAIL(error,
                       "%s, line %d: expected '[section]' or 'key = value'; begin a comment with #",
                       name, bad_line);
    if (in.failed_line)
        return ES_FAIL_AT(error, "%s, line %d", name, in.failed_line);
    if (!json_object_size(seen))
        return ES_FAIL(error, "%s: the file holds no settings", name);
    return true;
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
