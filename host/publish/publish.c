/* From sessions and sets to a database. */
#include "publish/publish.h"

#include "core/lock.h"
#include "core/parallel.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/text.h"
#include "publish/codes.h"
#include "publish/key.h"
#include "publish/outputs.h"
#include "publish/subject.h"
#include "publish/summary.h"
#include "rig/operator.h"

typedef struct {
    const es_study *study;
    const es_roster *roster;
    const es_database *database;
    const char *secret;
    const es_callbacks *person;
    bool remove;
    json_t *others; /* by their labels, the records of those whom no input gives */
    json_t *names;  /* of all outputs, in lower case */
    es_subject_outcome *outcomes;
    pthread_mutex_t lock; /* over `done` and the person */
    size_t done;
} run;

static bool check_places(const char *const *inputs, size_t count, const char *study,
                         const char *folder, es_error *error)
{
    for (size_t i = 0; i <= count; i++)
        if (es_path_is_within(i < count ? inputs[i] : study, folder))
            return ES_FAIL(error,
                           "%s lies in %s, and would be published or replaced; keep them apart",
                           i < count ? inputs[i] : study, folder);
    return es_check_outside_sessions(folder, error);
}

static const es_subject *subject_labelled(const run *all, const char *label)
{
    for (size_t i = 0; i < all->roster->count; i++)
        if (!strcmp(all->roster->subjects[i].label, label))
            return &all->roster->subjects[i];
    return NULL;
}

static void claim_names(run *all, const json_t *record, const char *whose)
{
    json_t *outputs = json_object_get(record, "outputs");
    for (void *at = json_object_iter(outputs); at; at = json_object_iter_next(outputs, at)) {
        ES_AUTO char *name = es_text_lower(json_object_iter_key(at));
        json_object_set_new(all->names, name, es_json_text(whose));
    }
}

static bool collect_names(run *all, es_error *error)
{
    ES_OWNED(json_t) *labels = es_database_labels(all->database);
    for (size_t i = 0; i < json_array_size(labels); i++) {
        const char *label = es_json_item(labels, i);
        if (subject_labelled(all, label))
            continue;
        json_t *record = es_record_read(all->database, label);
        es_record_settle(all->database, record);
        if (!all->remove)
            claim_names(all, record, label);
        json_object_set_new_nocheck(all->others, label, record);
    }
    for (const es_subject *one = all->roster->subjects;
         one < all->roster->subjects + all->roster->count; one++) {
        size_t count = 0;
        ES_AUTO es_output *outputs = es_subject_outputs(all->study, one, &count);
        for (size_t i = 0; i < count; i++) {
            ES_AUTO char *name = es_text_lower(outputs[i].name);
            if (json_object_get(all->names, name))
                return ES_FAIL(
                    error, "%s would be made twice, from %s and %s; rename a subject or a variant",
                    outputs[i].name, es_json_string(all->names, name), one->input);
            json_object_set_new(all->names, name, es_json_text(one->input));
        }
    }
    return true;
}

/* An input that cannot be read may be anybody's, so then nobody is taken to have left. */
static bool check_removal(run *all, es_error *error)
{
    ES_OWNED(json_t) *labels = es_database_labels(all->database);
    if (all->remove && json_array_size(all->roster->failures))
        es_json_say(all->roster->warnings, "Nothing is removed while an input cannot be used.");
    all->remove &= !json_array_size(all->roster->failures);
    return all->remove || !all->study->coded || all->database->coded || !json_array_size(labels) ||
           ES_FAIL(error,
                   "%s: its subjects have their names, and the study now gives codes; name a new "
                   "folder, or give --remove and only inputs that can be read",
                   all->database->folder);
}

static json_t *withdraw_others(const run *all)
{
    json_t *removed = json_array();
    for (void *at = NULL; all->remove && (at = json_object_iter(all->others));) {
        const char *label = json_object_iter_key(at);
        if (es_database_withdraw(all->database, label)) {
            es_note(all->person, "Removed the files of %s, which no input now gives.", label);
            json_array_append_new(removed, es_json_text(label));
        }
        json_object_del(all->others, label);
    }
    return removed;
}

static bool may_go_on(run *all)
{
    ES_LOCKED(&all->lock);
    return es_keep_going(all->person, &(es_error){.message = ""});
}

static void publish_one(void *context, size_t index, size_t worker)
{
    (void)worker;
    run *all = context;
    const es_subject *subject = &all->roster->subjects[index];
    if (!may_go_on(all))
        return;
    es_subject_outcome outcome = all->outcomes[index] =
        es_publish_subject(all->database, all->study, subject, all->secret, all->remove);
    ES_LOCKED(&all->lock);
    es_note(all->person, "[%zu/%zu] %s as %s: %zu written, %zu unchanged%s", ++all->done,
            all->roster->count, subject->input, subject->label, outcome.written, outcome.unchanged,
            json_array_size(outcome.failures) ? ", FAILED" : "");
}

/* Into its place among the others, by its label. */
static void add_subject(json_t *subjects, const char *label, const json_t *record)
{
    json_t *row = json_pack("{so s{} s[]}", "name", es_json_text(label), "files", "outputs");
    size_t place = json_array_size(subjects);
    while (place &&
           strverscmp(es_json_string(json_array_get(subjects, place - 1), "name"), label) > 0)
        place--;
    json_array_insert_new(subjects, place, row);
    json_t *outputs = json_object_get(record, "outputs");
    json_object_update_missing(row, json_object_get(record, "figures"));
    for (void *at = json_object_iter(outputs); at; at = json_object_iter_next(outputs, at)) {
        json_object_update(json_object_get(row, "files"),
                           json_object_get(json_object_iter_value(at), "files"));
        json_array_append_new(json_object_get(row, "outputs"),
                              json_string(json_object_iter_key(at)));
    }
}

static void keep_others(const run *all, json_t *result)
{
    json_t *kept = json_object_get(result, "kept");
    for (void *at = json_object_iter(all->others); at;
         at = json_object_iter_next(all->others, at)) {
        const json_t *record = json_object_iter_value(at);
        if (!json_object_size(json_object_get(record, "outputs")))
            continue;
        add_subject(json_object_get(result, "subjects"), json_object_iter_key(at), record);
        json_array_append_new(kept, es_json_text(json_object_iter_key(at)));
    }
    ES_AUTO char *labels = es_json_join(kept, ", ");
    if (*labels)
        es_json_say(json_object_get(result, "warnings"),
                    "No input gives %s. Their files stay as they were; --remove removes them.",
                    labels);
}

/* What is `missing` is published, so it gives no reason: those name paths. */
static void gather(run *all, json_t *result, json_t *missing)
{
    size_t written = 0;
    size_t unchanged = 0;
    size_t unlicensed = 0;
    if (json_array_size(all->roster->failures))
        es_json_say(missing, "%zu input(s) could not be used.",
                    json_array_size(all->roster->failures));
    for (size_t i = 0; i < all->roster->count; i++) {
        const es_subject_outcome *one = &all->outcomes[i];
        const es_subject *subject = &all->roster->subjects[i];
        json_array_extend(json_object_get(result, "failed"), one->failures);
        json_array_extend(json_object_get(result, "warnings"), one->warnings);
        if (json_array_size(one->failures))
            es_json_say(missing,
                        one->record ? "Some files of %s are missing, or out of date."
                                    : "%s could not be published.",
                        subject->label);
        if (one->record)
            add_subject(json_object_get(result, "subjects"), subject->label, one->record);
        claim_names(all, one->record, subject->label);
        es_json_add_unknown(json_object_get(result, "left_out"), one->left_out);
        written += one->written;
        unchanged += one->unchanged;
        unlicensed += one->record && !json_is_true(json_object_get(one->record, "licensed"));
    }
    keep_others(all, result);
    if (unlicensed)
        es_json_say(json_object_get(result, "warnings"),
                    "%zu subject(s) have no licence; give License under [attributes] in %s.",
                    unlicensed, all->study->path);
    json_object_update_new(result, json_pack("{sI sI}", "written", (json_int_t)written, "unchanged",
                                             (json_int_t)unchanged));
}

static void warn_of_other_files(const run *all, json_t *warnings)
{
    ES_OWNED(json_t) *names = es_folder_list(all->database->folder);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = es_json_item(names, i);
        ES_AUTO char *lower = es_text_lower(name);
        if (!json_object_get(all->names, lower) && strcmp(name, ES_OVERVIEW_FILE) != 0 &&
            strcmp(name, ES_TABLE_FILE) != 0 && strcmp(name, ES_CHECKSUMS_FILE) != 0)
            es_json_say(warnings, "%s/%s is not earshot's: it has no checksum, and may hold names.",
                        all->database->folder, name);
    }
}

/* The lab's own view has each subject's input, in place of the curves and the checksums. */
static void name_inputs(const run *all, json_t *result)
{
    const json_t *subjects = json_object_get(result, "subjects");
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        json_t *one = json_array_get(subjects, i);
        const es_subject *given = subject_labelled(all, es_json_string(one, "name"));
        json_object_del(one, "curves");
        json_object_del(one, "files");
        json_object_set_new(one, "input", given ? es_json_text(given->input) : json_null());
        if (json_array_size(json_object_get(one, "outlier")))
            json_array_append(json_object_get(result, "outliers"), json_object_get(one, "name"));
    }
}

static json_t *publish_all(run *all, es_error *error)
{
    ES_OWNED(json_t) *result =
        json_pack("{s[] s[] s[] s[] so so so}", "subjects", "outliers", "kept", "left_out",
                  "failed", json_copy(all->roster->failures), "warnings",
                  json_copy(all->roster->warnings), "removed", withdraw_others(all));
    if (!es_database_begin(all->database, all->secret, error))
        return NULL;
    ES_OWNED(json_t) *missing = json_array();
    es_parallel(all->roster->count, publish_one, all);
    bool whole =
        all->done == all->roster->count ||
        ES_FAIL_AS(error, ES_ERROR_INTERRUPTED, "stopped; the same command goes on from here");
    if (whole)
        gather(all, result, missing);
    whole = whole && es_summarise(all->database, all->study, json_object_get(result, "subjects"),
                                  missing, error);
    if (whole) {
        name_inputs(all, result);
        warn_of_other_files(all, json_object_get(result, "warnings"));
    }
    for (size_t i = 0; i < all->roster->count; i++) {
        json_decref(all->outcomes[i].record);
        json_decref(all->outcomes[i].failures);
        json_decref(all->outcomes[i].warnings);
        json_decref(all->outcomes[i].left_out);
    }
    return whole ? es_steal(&result) : NULL;
}

json_t *es_publish(const char *const *inputs, size_t count, const char *study_path,
                   const char *folder, bool remove, const es_callbacks *person, es_error *error)
{
    ES_OWNED(es_study) *study = check_places(inputs, count, study_path, folder, error)
                                    ? es_study_read(study_path, error)
                                    : NULL;
    ES_OWNED(json_t) *key = !study         ? NULL
                            : study->coded ? es_key_read(study, error)
                                           : json_object();
    if (!key)
        return NULL;
    ES_OWNED(es_roster) *roster = es_roster_new(inputs, count);
    if (!roster->count)
        return ES_FAIL_NULL(error, "no input is a subject, so nothing was changed. %s",
                            es_json_string(json_array_get(roster->failures, 0), "error"));
    const char *secret = es_json_string(key, "secret");
    ES_OWNED(es_database) *database = es_database_open(folder, secret, error);
    ES_OWNED(json_t) *names = json_object();
    ES_AUTO es_subject_outcome *outcomes = es_alloc(roster->count, sizeof *outcomes);
    ES_OWNED(json_t) *others = json_object();
    run all = {study,  roster, database, secret,   person,
               remove, others, names,    outcomes, PTHREAD_MUTEX_INITIALIZER,
               0};
    json_t *result =
        database && check_removal(&all, error) &&
                (!study->coded || es_codes_assign(key, study, database, roster, error)) &&
                collect_names(&all, error)
            ? publish_all(&all, error)
            : NULL;
    ES_AUTO char *key_path = study->coded ? es_key_path(study) : NULL;
    json_object_set_new(result, "key", key_path ? es_json_text(key_path) : json_null());
    return result;
}
