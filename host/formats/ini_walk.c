/* The sections and keys of an INI file, one after another. */
#include "formats/ini_walk.h"

#include <ini.h>
#include <stdio.h>

#include "formats/text.h"

typedef struct {
    const char *at;
    const char *start; /* of the present line */
    int line;
    bool has_prose;
    char *section;
    es_ini_taker *take;
    void *user;
    int failed_line;
    es_error *error;
} walker;

/* inih does not tell of a section that has no keys. */
static void begin_section(walker *in)
{
    size_t length = strcspn(in->start, "]\n");
    if (*in->start != '[' || in->start[length] != ']')
        return;
    ES_AUTO char *padded = es_format("%.*s", (int)length - 1, in->start + 1);
    free(in->section);
    in->section = es_format("%s", es_text_trim(padded));
    if (!in->take(in->user, &(es_ini_entry){in->section, .line = in->line}, in->error))
        in->failed_line = in->line;
}

/* Hand inih one line without its indent, which it would take for a continued value. */
static char *next_line(char *out, int size, void *stream)
{
    walker *in = stream;
    if (!*in->at || in->failed_line)
        return NULL;
    in->line++;
    in->start = in->at + strspn(in->at, " \t");
    size_t length = strcspn(in->start, "\n");
    in->at = in->start + length + (in->start[length] == '\n');
    if (*in->start == '#' || *in->start == ';')
        length = 0;
    if (length + 3 > (size_t)size && !in->has_prose) {
        es_error_set(in->error, "longer than %d characters; shorten it", size - 3);
        in->failed_line = in->line;
        return NULL;
    }
    begin_section(in);
    snprintf(out, (size_t)size, "%.*s\n", (int)ES_MIN(length, (size_t)size - 3), in->start);
    return in->failed_line ? NULL : out;
}

static char *unquote(char *padded)
{
    char *text = es_text_trim(padded);
    size_t length = strlen(text);
    if (length < 2 || (*text != '"' && *text != '\'') ||
        strchr(text + 1, *text) != text + length - 1)
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

static char *plain_value(char *text)
{
    char *comment = *text == '#' || *text == ';' ? text : strstr(text, " #");
    if (comment)
        *comment = '\0';
    return unquote(text);
}

static char *prose_value(char *padded)
{
    static const char *const comments[] = {" # ", "  #", "\t#", "  ;", "\t;"};
    char *text = es_text_trim(padded);
    char *closing = *text == '"' ? strchr(text + 1, '"') : NULL;
    for (size_t i = 0; i < ES_COUNT(comments); i++) {
        char *comment = strstr(closing ? closing : text, comments[i]);
        if (comment)
            *comment = '\0';
    }
    return unquote(text);
}

static int on_pair(void *user, const char *section, const char *name, const char *value)
{
    (void)section;
    walker *in = user;
    const char *rest = in->start + strcspn(in->start, "=:\n");
    rest += *rest == '=' || *rest == ':';
    ES_AUTO char *plain = es_format("%s", value);
    ES_AUTO char *prose = es_format("%.*s", (int)strcspn(rest, "\n"), rest);
    if (!in->take(
            in->user,
            &(es_ini_entry){in->section, name, plain_value(plain), prose_value(prose), in->line},
            in->error))
        in->failed_line = in->line;
    return !in->failed_line;
}

bool es_ini_walk(const char *text, const char *name, bool has_prose, es_ini_taker *take, void *user,
                 es_error *error)
{
    walker in = {text, text, 0, has_prose, es_format("%s", ""), take, user, 0, error};
    int bad_line = ini_parse_stream(next_line, &in, on_pair, &in);
    free(in.section);
    if (bad_line && bad_line != in.failed_line)
        return ES_FAIL(error,
                       "%s, line %d: expected '[section]' or 'key = value'; begin a comment with #",
                       name, bad_line);
    return !in.failed_line || ES_FAIL_AT(error, "%s, line %d", name, in.failed_line);
}

bool es_ini_once(json_t *seen, const char *field, const es_ini_entry *entry, es_error *error)
{
    if (json_object_get(seen, field))
        return ES_FAIL(error, "%s was already set on line %g; remove one",
                       entry->name ? entry->name : entry->section, es_json_number(seen, field));
    json_object_set_new_nocheck(seen, field, json_integer(entry->line));
    return true;
}
