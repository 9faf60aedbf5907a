/* A set's suspects and doubts as the text of a SOFA attribute. */
#include "formats/stored_quality.h"

enum { FORMAT_VERSION = 1, LONGEST_TEXT = 1 << 16, LONGEST_PART = 500, ROOM_FOR_COUNT = 120 };

static size_t text_size(const json_t *value)
{
    ES_AUTO char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    return strlen(text) + 1;
}

/* A path may be longer than all the room there is. */
static json_t *shortened(const json_t *suspect)
{
    json_t *copy = json_deep_copy(suspect);
    const char *const keys[] = {"file", "message"};
    for (size_t i = 0; i < ES_COUNT(keys); i++) {
        const char *text = es_json_string(suspect, keys[i]);
        size_t length = strlen(text);
        ES_AUTO char *end = es_format("...%s", text + es_less(length, LONGEST_PART));
        if (length > LONGEST_PART)
            json_object_set_new(copy, keys[i], es_json_text(end));
    }
    return copy;
}

char *es_quality_text(const es_set *set, size_t limit)
{
    ES_OWNED(json_t) *stored =
        json_pack("{si s[] s[]}", "version", FORMAT_VERSION, "suspects", "doubts");
    const json_t *suspects = json_object_get(set->quality, "suspects");
    const json_t *doubts = json_object_get(set->quality, "doubts");
    ES_OWNED(json_t) *queue = json_array();
    for (int lasting = 1; lasting >= 0; lasting--)
        for (size_t i = 0; i < json_array_size(suspects); i++)
            if (es_suspect_is_lasting(json_array_get(suspects, i)) == lasting)
                json_array_append_new(queue, shortened(json_array_get(suspects, i)));
    for (size_t i = 0; i < json_array_size(doubts); i++)
        json_array_append(queue, json_array_get(doubts, i));
    size_t size = text_size(stored) + ROOM_FOR_COUNT;
    size_t left = 0;
    for (size_t i = 0; i < json_array_size(queue); i++) {
        json_t *one = json_array_get(queue, i);
        bool fits = size + text_size(one) <= limit;
        if (fits)
            json_array_append(json_object_get(stored, json_is_string(one) ? "doubts" : "suspects"),
                              one);
        size += fits ? text_size(one) : 0;
        left += !fits;
    }
    if (left)
        es_json_say(json_object_get(stored, "doubts"),
                    "%zu more finding(s) did not fit in the file; the first report lists them all.",
                    left);
    return json_dumps(stored, JSON_COMPACT);
}

static bool is_whole(json_t *stored)
{
    json_t *suspects = NULL;
    json_t *doubts = NULL;
    int version = 0;
    bool whole = json_unpack(stored, "{si so so}", "version", &version, "suspects", &suspects,
                             "doubts", &doubts) == 0 &&
                 version == FORMAT_VERSION && json_is_array(suspects) && json_is_array(doubts);
    for (size_t i = 0; whole && i < json_array_size(suspects); i++)
        whole = json_unpack_ex(json_array_get(suspects, i), NULL, JSON_VALIDATE_ONLY,
                               "{ss ss ss sb sF}", "check", "action", "message", "whole_set",
                               "error_share") == 0;
    for (size_t i = 0; whole && i < json_array_size(doubts); i++)
        whole = json_is_string(json_array_get(doubts, i));
    return whole;
}

void es_quality_parse(const char *text, es_set *set)
{
    ES_OWNED(json_t) *stored = strlen(text) <= LONGEST_TEXT ? json_loads(text, 0, NULL) : NULL;
    if (stored && is_whole(stored)) {
        json_array_extend(es_set_suspects(set), json_object_get(stored, "suspects"));
        json_array_extend(es_set_doubts(set), json_object_get(stored, "doubts"));
        return;
    }
    const char *message =
        es_json_number(stored, "version") > FORMAT_VERSION
            ? "The verdict in this file is from a later release; update earshot to read it."
            : "The verdict in this file is damaged; process its session again.";
    json_array_append_new(es_set_suspects(set),
                          es_suspect_json((es_suspect){"verdict", .message = message}));
}
