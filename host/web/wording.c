/* Put a run's messages into the page's own words. */
#include "web/wording.h"

#include "rig/advice.h"

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyz-"

static const struct {
    const char *terminal;
    const char *page;
    bool names_a_check; /* in the word after it */
} phrases[] = {{ES_ADVICE_CLEAR, "press \"Release the table\"", false},
               {ES_ADVICE_ACCEPT, "press \"Keep such takes\"", true},
               {ES_ADVICE_RESUME, "press \"Resume\" to go on", false},
               {ES_ADVICE_RETAKE, "\"Retake\" measures a direction again", false},
               {ES_ADVICE_FILL, "\"Whole sphere\"", false},
               {ES_ADVICE_GO_ON, "\"Resume\" goes on", false}};

static json_t *reworded(const char *message)
{
    ES_AUTO char *text = es_format("%s", message ? message : "");
    for (size_t i = 0; i < ES_COUNT(phrases); i++) {
        for (const char *at = NULL; (at = strstr(text, phrases[i].terminal));) {
            ES_AUTO char *before = text;
            const char *rest = at + strlen(phrases[i].terminal);
            text = es_format("%.*s%s%s", (int)(at - before), before, phrases[i].page,
                             rest + (phrases[i].names_a_check ? strspn(rest, NAME_LETTERS) : 0));
        }
    }
    return es_json_text(text);
}

void es_word_for_page(json_t *description)
{
    json_t *notes = json_object_get(description, "notes");
    json_t *outcome = json_object_get(description, "outcome");
    for (size_t i = 0; i < json_array_size(notes); i++)
        json_array_set_new(notes, i, reworded(json_string_value(json_array_get(notes, i))));
    if (!json_is_object(outcome))
        return;
    const char *text = es_json_string(outcome, "text");
    const char *check = strstr(text, ES_ADVICE_ACCEPT);
    check = check ? check + strlen(ES_ADVICE_ACCEPT) : NULL;
    json_object_update_new(
        outcome, json_pack("{so sb so}", "text", reworded(text), "clear",
                           strstr(text, ES_ADVICE_CLEAR) != NULL, "accept",
                           check ? json_stringn(check, strspn(check, NAME_LETTERS)) : json_null()));
}
