/* Who is in a study. */
#include "publish/roster.h"

#include <strings.h>

#include "formats/calibration.h"
#include "formats/digest.h"
#include "formats/file.h"
#include "formats/headphones.h"
#include "formats/outputs.h"
#include "formats/sofa.h"
#include "formats/text.h"
#include "session/store.h"

json_t *es_failure_json(const char *input, const es_error *error)
{
    return json_pack("{so so}", "input", es_json_text(input), "error",
                     es_json_text(error->message));
}

/* The last `depth` parts of the input's path. */
static char *name_by_path(const char *input, int depth)
{
    ES_AUTO char *folder = es_path_folder(input);
    ES_AUTO char *above = es_path_whole(es_is_folder(input) ? input : folder);
    ES_AUTO char *whole =
        es_is_folder(input) ? es_steal(&above) : es_format("%s/%s", above, basename(input));
    char *start = whole + strlen(whole);
    while (start > whole && (start[-1] != '/' || --depth))
        start--;
    return es_path_without(start, ".sofa");
}

static void add_subject(es_roster *roster, const char *input)
{
    es_error error;
    for (size_t i = 0; i < roster->count; i++)
        if (es_file_same(roster->subjects[i].input, input)) {
            es_json_say(roster->warnings, "%s is named twice, and is published once.", input);
            return;
        }
    bool is_session = es_is_folder(input);
    ES_OWNED(json_t) *about = (is_session ? es_session_about : es_sofa_attributes)(input, &error);
    if (!about) {
        json_array_append_new(roster->failures, es_failure_json(input, &error));
        return;
    }
    ES_AUTO char *name =
        es_format("%s", es_json_string(about, is_session ? "subject" : "ListenerShortName"));
    char *recorded =
        *es_text_trim(name) ? es_format("%s", es_text_trim(name)) : name_by_path(input, 1);
    roster->subjects[roster->count++] =
        (es_subject){input,
                     is_session,
                     es_format("%s", es_json_string(about, is_session ? "created" : "DateCreated")),
                     recorded,
                     es_format("%s", recorded),
                     es_regular_name(recorded),
                     json_array()};
}

static bool shares_label(const es_roster *roster, size_t index)
{
    for (size_t i = 0; i < roster->count; i++)
        if (i != index && !strcasecmp(roster->subjects[i].label, roster->subjects[index].label))
            return true;
    return false;
}

/* Inputs that give one name are told apart by as much of their paths as it takes. */
static void tell_apart(es_roster *roster)
{
    enum { DEEPEST = 3 };
    ES_AUTO bool *shared = es_alloc(roster->count, sizeof *shared);
    for (int depth = 1; depth <= DEEPEST; depth++) {
        for (size_t i = 0; i < roster->count; i++)
            shared[i] = shares_label(roster, i);
        for (es_subject *one = roster->subjects; one < roster->subjects + roster->count; one++) {
            if (!shared[one - roster->subjects])
                continue;
            if (depth == 1 && one->is_session)
                es_json_say(
                    roster->warnings,
                    "%s is one of several inputs of '%s', and is published by itself. To "
                    "join a person's sessions, 'earshot process' them and publish that set.",
                    one->input, one->recorded);
            free(one->name);
            free(one->label);
            one->name = name_by_path(one->input, depth);
            one->label = es_regular_name(one->name);
        }
    }
}

static json_t *calibration_entry(const char *path, es_error *error)
{
    ES_OWNED(json_t) *calibration = es_calibration_read(path, ES_CALIBRATION_HEADPHONES, error);
    return calibration ? json_pack("{so ss ss sb}", "path", json_string_nocheck(path), "digest",
                                   es_digest_json(calibration).hex, "subject",
                                   es_json_string(calibration, "subject"), "has_seatings",
                                   json_object_get(calibration, "responses") != NULL)
                       : NULL;
}

static size_t count_same(const json_t *entries, const json_t *entry)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(entries); i++)
        count += json_equal(json_object_get(json_array_get(entries, i), "digest"),
                            json_object_get(entry, "digest"));
    return count;
}

static void give_once(const es_roster *roster, es_subject *subject, json_t *entry)
{
    if (count_same(subject->headphones, entry))
        return;
    json_array_append(subject->headphones, entry);
    if (!json_is_true(json_object_get(entry, "has_seatings")))
        es_json_say(roster->warnings,
                    "%s has only an equaliser, so there is no SimpleHeadphoneIR of it.",
                    es_json_string(entry, "path"));
}

static void add_headphones(es_roster *roster, const char *path)
{
    es_error error;
    ES_OWNED(json_t) *entry = calibration_entry(path, &error);
    es_subject *found = NULL;
    size_t count = 0;
    for (es_subject *one = roster->subjects; one < roster->subjects + roster->count; one++)
        if (es_headphones_are_of(entry, one->recorded) || es_headphones_are_of(entry, one->name)) {
            found = one;
            count++;
        }
    if (count == 1) {
        give_once(roster, found, entry);
        return;
    }
    const char *wearer = es_json_string(entry, "subject");
    if (count)
        es_error_set(&error,
                     "%s: its subject is '%s', and so is that of %zu inputs. Say which under "
                     "\"subject\" in the file, as in '%s'",
                     path, wearer, count, found->name);
    else if (*wearer)
        es_error_set(&error, "%s: its subject is '%s', who is not among the inputs", path, wearer);
    else if (entry)
        es_error_set(&error,
                     "%s: it names nobody; calibrate with --subject, or put the name under "
                     "\"subject\" in the file",
                     path);
    json_array_append_new(roster->failures, es_failure_json(path, &error));
}

/* A rig.ini may give one person's calibration to every session that follows. So one that names
 * nobody counts as a session's own only if no other has it. */
static void add_kept_headphones(es_roster *roster)
{
    ES_OWNED(json_t) *kept = json_array();
    for (size_t i = 0; i < roster->count; i++) {
        ES_AUTO char *path = es_format("%s/calibration-headphones.json", roster->subjects[i].input);
        json_t *entry = calibration_entry(path, &(es_error){.message = ""});
        json_array_append_new(kept, entry ? entry : json_null());
    }
    for (size_t i = 0; i < roster->count; i++) {
        es_subject *one = &roster->subjects[i];
        json_t *entry = json_array_get(kept, i);
        const char *wearer = es_json_string(entry, "subject");
        if (*wearer ? es_headphones_are_of(entry, one->recorded) : count_same(kept, entry) == 1)
            give_once(roster, one, entry);
        else if (!json_is_null(entry))
            es_json_say(roster->warnings,
                        "%s: its headphone calibration is left out, since it is %s%s.", one->input,
                        *wearer ? "that of " : "in other sessions too and names no subject",
                        wearer);
    }
}

static int by_label(const void *a, const void *b)
{
    return strverscmp(((const es_subject *)a)->label, ((const es_subject *)b)->label);
}

void es_roster_sort(es_roster *roster)
{
    qsort(roster->subjects, roster->count, sizeof *roster->subjects, by_label);
}

es_roster *es_roster_new(const char *const *inputs, size_t count)
{
    es_roster *roster = es_alloc(1, sizeof *roster);
    *roster = (es_roster){es_alloc(count, sizeof(es_subject)), 0, json_array(), json_array()};
    for (size_t i = 0; i < count; i++)
        if (!es_file_starts_with(inputs[i], "{"))
            add_subject(roster, inputs[i]);
    tell_apart(roster);
    for (size_t i = 0; i < count; i++)
        if (es_file_starts_with(inputs[i], "{"))
            add_headphones(roster, inputs[i]);
    add_kept_headphones(roster);
    es_roster_sort(roster);
    return roster;
}

void es_roster_free(es_roster *roster)
{
    if (!roster)
        return;
    for (es_subject *one = roster->subjects; one < roster->subjects + roster->count; one++) {
        free(one->created);
        free(one->recorded);
        free(one->name);
        free(one->label);
        json_decref(one->headphones);
    }
    json_decref(roster->failures);
    json_decref(roster->warnings);
    free(roster->subjects);
    free(roster);
}
