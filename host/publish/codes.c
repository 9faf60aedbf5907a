/* Which code each subject has. */
#include "publish/codes.h"

#include <strings.h>

#include "core/random.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/text.h"
#include "publish/figures.h"
#include "publish/key.h"
#include "publish/outputs.h"
#include "publish/subject.h"

#define RELEASE_OF_FIRST_KEYS "0.2.0"

/* How surely an input is a person's. */
typedef enum { NAMESAKE = 1, DOUBTFUL, SURE, SURE_AND_IN_PLACE } kinship;

typedef struct {
    json_t *key;
    json_t *people;
    const es_study *study;
    const es_database *database;
    es_roster *roster;
    json_t *unused; /* of the study's [codes] */
    json_t *taken;  /* by the code in lower case: the input that has it now */
} assignment;

typedef struct {
    es_subject *subject;
    json_t *mark; /* {name, path, created, digest} */
    bool settled;
} claimant;

static json_t *lower_text(const char *text)
{
    ES_AUTO char *lower = es_text_lower(text);
    return es_json_text(lower);
}

/* A session's first take stays through retakes and moves, and is like no other. */
static json_t *mark_of(const es_subject *subject)
{
    ES_AUTO char *takes = es_format("%s/takes", subject->input);
    ES_OWNED(json_t) *files = es_folder_list(takes);
    ES_AUTO char *whole = es_path_whole(subject->input);
    ES_OWNED(json_t) *digests = json_array();
    es_digest digest;
    if (!subject->is_session && es_digest_file(subject->input, &digest, &(es_error){.message = ""}))
        json_array_append_new(digests, json_string(digest.hex));
    for (size_t i = 0; i < json_array_size(files) && !json_array_size(digests); i++) {
        ES_AUTO char *path = es_format("%s/%s", takes, es_json_item(files, i));
        if (strstr(es_json_item(files, i), ".wav") &&
            es_digest_file(path, &digest, &(es_error){.message = ""}))
            json_array_append_new(digests, json_string(digest.hex));
    }
    json_array_append_new(digests, es_json_text(subject->created));
    return json_pack("{so so so ss}", "name", lower_text(subject->recorded), "path",
                     es_json_text(whole), "created", es_json_text(subject->created), "digest",
                     es_digest_json(digests).hex);
}

static bool agree(const json_t *a, const json_t *b, const char *key)
{
    return *es_json_string(a, key) && json_equal(json_object_get(a, key), json_object_get(b, key));
}

/* A key of version 1 has only names. The database knows what it was made from, if it has the code.
 */
static kinship kinship_by_record(const assignment *all, const claimant *one, const char *code,
                                 const json_t *person)
{
    const es_subject *subject = one->subject;
    ES_OWNED(json_t) *record = es_record_read(all->database, code);
    const char *source = es_json_string(record, "source");
    const char *names[] = {subject->name, subject->recorded};
    kinship found = 0;
    for (size_t i = 0; i < ES_COUNT(names); i++) {
        ES_OWNED(json_t) *name = lower_text(names[i]);
        if (!json_equal(name, json_object_get(person, "name")))
            continue;
        es_digest own = es_source_digest(subject->input, names[i], RELEASE_OF_FIRST_KEYS,
                                         es_json_string(all->key, "secret"));
        found = ES_MAX(found, !strcmp(source, own.hex) ? SURE
                              : !*source && !i         ? DOUBTFUL
                                                       : NAMESAKE);
    }
    return found;
}

static bool has_published_ears(const assignment *all, const claimant *one, const char *code)
{
    ES_OWNED(json_t) *record = es_record_read(all->database, code);
    ES_OWNED(es_set) *set =
        es_subject_set(all->study, one->subject, NULL, &(es_error){.message = ""});
    ES_OWNED(json_t) *figures = set ? es_subject_figures(set) : NULL;
    return json_equal(json_object_get(figures, "curves"),
                      json_object_get(json_object_get(record, "figures"), "curves"));
}

/* A set that is processed anew keeps its place and its date. So does the next person's, if a script
 * makes each from one template. */
static kinship kinship_of(const assignment *all, const claimant *one, const char *code)
{
    const json_t *person = json_object_get(all->people, code);
    const json_t *inputs = json_object_get(person, "inputs");
    if (!json_array_size(inputs))
        return kinship_by_record(all, one, code, person);
    if (!agree(person, one->mark, "name"))
        return 0;
    kinship found = NAMESAKE;
    for (size_t i = 0; i < json_array_size(inputs); i++) {
        const json_t *known = json_array_get(inputs, i);
        bool in_place = agree(known, one->mark, "path");
        if (agree(known, one->mark, "digest"))
            found = ES_MAX(found, in_place ? SURE_AND_IN_PLACE : SURE);
        else if (in_place && !one->subject->is_session && agree(known, one->mark, "created"))
            found = ES_MAX(found, DOUBTFUL);
    }
    return found == DOUBTFUL && has_published_ears(all, one, code) ? SURE : found;
}

/* As the key has it written, or NULL. */
static const char *in_key(const assignment *all, const char *code)
{
    for (void *at = json_object_iter(all->people); at; at = json_object_iter_next(all->people, at))
        if (!strcasecmp(json_object_iter_key(at), code))
            return json_object_iter_key(at);
    return NULL;
}

static const char *holder_of(const assignment *all, const char *code)
{
    ES_AUTO char *lower = es_text_lower(code);
    return json_string_value(json_object_get(all->taken, lower));
}

static void give(const assignment *all, claimant *one, const char *code)
{
    ES_AUTO char *lower = es_text_lower(code);
    if (!json_object_get(all->people, code))
        json_object_set_new(all->people, code, json_pack("{s[]}", "inputs"));
    json_t *person = json_object_get(all->people, code);
    ES_OWNED(json_t) *input = json_copy(one->mark);
    json_object_del(input, "name");
    if (!json_array_size(json_object_get(person, "inputs")) ||
        kinship_of(all, one, code) != SURE_AND_IN_PLACE)
        json_array_append(json_object_get(person, "inputs"), input);
    json_object_set(person, "name", json_object_get(one->mark, "name"));
    json_object_set_new(all->taken, lower, es_json_text(one->subject->input));
    free(one->subject->label);
    one->subject->label = es_format("%s", code);
    one->settled = true;
}

/* The line of [codes] that has the end of the input's path, or else the subject's name. */
static const char *line_for(const assignment *all, const claimant *one, bool *by_path)
{
    ES_AUTO char *path = es_text_lower(es_json_string(one->mark, "path"));
    ES_AUTO char *name = es_text_lower(one->subject->name);
    json_t *codes = all->study->codes;
    for (void *at = json_object_iter(codes); at; at = json_object_iter_next(codes, at)) {
        const char *line = json_object_iter_key(at);
        const char *end = path + es_less(strlen(path), strlen(line));
        *by_path = strchr(line, '/') && end > path && end[-1] == '/' && !strcmp(end, line);
        if (*by_path)
            return line;
    }
    return json_object_iter_key(json_object_iter_at(codes, name));
}

/* What to write under [codes] for this very input; the caller frees it. */
static char *path_for_codes(const claimant *one)
{
    const char *path = es_json_string(one->mark, "path");
    const char *last = strrchr(path, '/');
    const char *before = last ? memrchr(path, '/', (size_t)(last - path)) : NULL;
    return es_format("%s", before ? before + 1 : path);
}

static bool ask_whose(const assignment *all, const claimant *one, const char *code, es_error *error)
{
    ES_AUTO char *path = path_for_codes(one);
    bool known = json_array_size(json_object_get(json_object_get(all->people, code), "inputs"));
    return ES_FAIL(error,
                   "%s: %s was given to %s '%s'. If %s is of the same person, add '%s = %s' "
                   "under [codes]%s; if not, add it with another code",
                   all->study->path, code, known ? "another recording of" : "someone named",
                   one->subject->recorded, one->subject->input, path, code,
                   known ? "" : ", or first publish into the database that has that code");
}

static bool give_chosen(const assignment *all, claimant *one, es_error *error)
{
    bool by_path = false;
    const char *line = line_for(all, one, &by_path);
    if (!line)
        return true;
    json_object_del(all->unused, line);
    const char *code = es_json_string(all->study->codes, line);
    const char *used = in_key(all, code);
    kinship kin = used ? kinship_of(all, one, used) : SURE;
    if (holder_of(all, code) || !kin)
        return ES_FAIL(error, "%s: '%s' and '%s' would both be %s; a code is one person's for good",
                       all->study->path, one->subject->input,
                       holder_of(all, code)
                           ? holder_of(all, code)
                           : es_json_string(json_object_get(all->people, used), "name"),
                       code);
    if (kin < SURE && !by_path)
        return ask_whose(all, one, used, error);
    give(all, one, used ? used : code);
    return true;
}

static bool is_chosen(const assignment *all, const char *code)
{
    json_t *codes = all->study->codes;
    for (void *at = json_object_iter(codes); at; at = json_object_iter_next(codes, at))
        if (!strcasecmp(json_string_value(json_object_iter_value(at)), code))
            return true;
    return false;
}

/* The newest code that is free, and at least so akin; or NULL. */
static const char *find_code(const assignment *all, const claimant *one, kinship least)
{
    const char *found = NULL;
    for (void *at = json_object_iter(all->people); at; at = json_object_iter_next(all->people, at))
        if (!holder_of(all, json_object_iter_key(at)) &&
            kinship_of(all, one, json_object_iter_key(at)) >= least)
            found = json_object_iter_key(at);
    return found;
}

static void issue(const assignment *all, claimant *one)
{
    const char *namesake = find_code(all, one, NAMESAKE);
    while (!one->settled) {
        int number = (int)es_json_number(all->key, "issued") + 1;
        ES_AUTO char *code = es_format("%s%03d", all->study->prefix, number);
        json_object_set_new(all->key, "issued", json_integer(number));
        if (!in_key(all, code) && !is_chosen(all, code))
            give(all, one, code);
    }
    ES_AUTO char *path = path_for_codes(one);
    if (namesake)
        es_json_say(all->roster->warnings,
                    "%s has the name of %s, but is another recording, so it is %s. If that is the "
                    "same person, put '%s = %s' under [codes], and publish with --remove.",
                    one->subject->input, namesake, one->subject->label, path, namesake);
}

static bool assign(const assignment *all, claimant *claimants, size_t count, es_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!give_chosen(all, &claimants[i], error))
            return false;
    for (kinship least = SURE_AND_IN_PLACE; least >= SURE; least--) {
        for (claimant *one = claimants; one < claimants + count; one++) {
            const char *code = one->settled ? NULL : find_code(all, one, least);
            if (code)
                give(all, one, code);
        }
    }
    for (claimant *one = claimants; one < claimants + count; one++) {
        const char *code = one->settled ? NULL : find_code(all, one, DOUBTFUL);
        if (code)
            return ask_whose(all, one, code, error);
        if (!one->settled)
            issue(all, one);
    }
    return true;
}

bool es_codes_assign(json_t *key, const es_study *study, const es_database *database,
                     es_roster *roster, es_error *error)
{
    ES_OWNED(json_t) *unused = json_copy(study->codes);
    ES_OWNED(json_t) *taken = json_object();
    ES_OWNED(json_t) *marks = json_array();
    ES_AUTO claimant *claimants = es_alloc(roster->count, sizeof *claimants);
    /* In the order of the names, the numbers would give those away. */
    es_random random = es_random_seeded(es_fresh_seed());
    for (size_t i = 0; i < roster->count; i++) {
        size_t place = (size_t)es_random_uniform(&random, 0, (double)i + 1);
        json_array_append_new(marks, mark_of(&roster->subjects[i]));
        claimants[i] = claimants[place];
        claimants[place] = (claimant){&roster->subjects[i], json_array_get(marks, i), false};
    }
    if (!assign(&(assignment){key, json_object_get(key, "people"), study, database, roster, unused,
                              taken},
                claimants, roster->count, error))
        return false;
    for (void *at = json_object_iter(unused); at; at = json_object_iter_next(unused, at))
        es_json_say(roster->warnings, "[codes] names '%s', who is not among the inputs.",
                    json_object_iter_key(at));
    es_roster_sort(roster);
    return es_key_write(key, study, error);
}
