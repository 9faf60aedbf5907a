/* Take a coded subject's name, paths and notes out of what is published. */
#include "publish/anonymity.h"

#include <ctype.h>
#include <strings.h>

#include "core/quality.h"
#include "formats/file.h"
#include "formats/stored_quality.h"

enum {
    SHORTEST_WORD = 3,
    INNER_WORD = 5 /* letters, from which a name counts inside another word too */
};

static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || (c & 0x80);
}

static bool has_word(const char *text, const char *word, size_t length)
{
    for (const char *at = text; length && *at; at++)
        if (!strncasecmp(at, word, length) &&
            (length >= INNER_WORD ||
             ((at == text || !is_letter(at[-1])) && !is_letter(at[length]))))
            return true;
    return false;
}

/* A short number is no name, and is in any text. */
static bool has_whole(const char *text, const char *name)
{
    return (strlen(name) > SHORTEST_WORD || name[strspn(name, "0123456789")]) &&
           has_word(text, name, strlen(name));
}

static bool has_name(const char *text, const char *name)
{
    bool found = has_whole(text, name);
    for (const char *word = name; *word && !found;) {
        size_t length = 0;
        while (is_letter(word[length]))
            length++;
        found = length >= SHORTEST_WORD && has_word(text, word, length);
        word += ES_MAX(length, 1);
    }
    return found;
}

bool es_mentions(const char *text, const es_subject *subject, const char *other)
{
    ES_AUTO char *file = es_path_without(basename(subject->input), ".sofa");
    return has_name(text, subject->recorded) || has_whole(text, subject->name) ||
           has_whole(text, file) || has_name(text, other);
}

/* A slash beside a letter, or an ending. */
static bool names_a_file(const char *text)
{
    for (const char *at = text; *at; at++)
        if (strchr("/\\.", *at) && is_letter(at[1]))
            return true;
    return false;
}

/* A session's History is all earshot's own, and was written just now. */
static json_t *own_steps(const es_set *set, const es_subject *subject)
{
    ES_AUTO char *history = es_format("%s", es_set_attribute(set, "History"));
    ES_OWNED(json_t) *steps = json_array();
    for (char *rest = history, *line = NULL; (line = strsep(&rest, "\n"));)
        if (subject->is_session || (!strncmp(line, "earshot: ", strlen("earshot: ")) &&
                                    !es_mentions(line, subject, "") && !names_a_file(line)))
            json_array_append_new(steps, es_json_text(line));
    ES_AUTO char *text = es_json_join(steps, "\n");
    return es_json_text(text);
}

static void keep_credits(es_set *set, const es_subject *subject)
{
    static const char *const kept[] = {"License",         "Organization", "AuthorContact",
                                       "DatabaseName",    "References",   "DateCreated",
                                       ES_DRIFT_ATTRIBUTE};
    json_t *attributes = json_pack("{so}", "History", own_steps(set, subject));
    for (size_t i = 0; i < ES_COUNT(kept); i++)
        if (subject->is_session || !es_mentions(es_set_attribute(set, kept[i]), subject, ""))
            json_object_set(attributes, kept[i], json_object_get(set->attributes, kept[i]));
    if (subject->is_session)
        json_object_set(attributes, "Origin", json_object_get(set->attributes, "Origin"));
    json_decref(set->attributes);
    set->attributes = attributes;
}

/* The verdict stays what it was, since each finding does. */
static void reword_findings(es_set *set, const es_subject *subject)
{
    json_t *suspects = es_set_suspects(set);
    json_t *doubts = es_set_doubts(set);
    for (size_t i = 0; i < json_array_size(suspects); i++) {
        json_t *one = json_array_get(suspects, i);
        ES_AUTO char *place =
            json_is_true(json_object_get(one, "whole_set"))
                ? es_format("The whole set")
                : es_format("Azimuth %g, elevation %g", es_json_number(one, "azimuth_deg"),
                            es_json_number(one, "elevation_deg"));
        json_object_set_new(one, "file", json_null());
        json_object_set_new(one, "message",
                            json_sprintf("%s failed the check '%s', and was %s.", place,
                                         es_json_string(one, "check"),
                                         es_json_string(one, "action")));
    }
    for (size_t i = 0; i < json_array_size(doubts); i++)
        if (es_mentions(es_json_item(doubts, i), subject, "") ||
            names_a_file(es_json_item(doubts, i)))
            json_array_set_new(doubts, i,
                               json_string("There is a doubt, whose words are withheld."));
}

/* Numbers stay, with their type and units. */
static void keep_numbers(es_set *set, const es_subject *subject)
{
    json_t *kept = json_array();
    for (size_t i = 0; i < json_array_size(set->carried.variables); i++) {
        ES_OWNED(json_t) *variable = json_copy(json_array_get(set->carried.variables, i));
        const json_t *said = json_object_get(variable, "attributes");
        json_object_set_new(variable, "attributes",
                            json_pack("{sO* sO*}", "Type", json_object_get(said, "Type"), "Units",
                                      json_object_get(said, "Units")));
        ES_AUTO char *axes = es_json_join(json_object_get(variable, "dimensions"), " ");
        ES_AUTO char *words =
            es_format("%s %s %s %s", es_json_string(variable, "name"), es_json_string(said, "Type"),
                      es_json_string(said, "Units"), axes);
        if (!json_is_true(json_object_get(variable, "text")) && !es_mentions(words, subject, ""))
            json_array_append(kept, variable);
    }
    json_decref(set->carried.variables);
    set->carried.variables = kept;
}

void es_anonymise(es_set *set, const es_subject *subject)
{
    keep_credits(set, subject);
    if (set->quality)
        reword_findings(set, subject);
    if (set->carried.variables)
        keep_numbers(set, subject);
}
