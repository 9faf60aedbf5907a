/* Bring one subject's files in a database up to date. */
#include "publish/subject.h"

#include "earshot/version.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/sofa_attributes.h"
#include "publish/figures.h"
#include "publish/outputs.h"

typedef struct {
    const es_database *database;
    const es_study *study;
    const es_subject *subject;
    es_output *outputs;
    size_t count;
    es_digest source;
    json_t *record;
    es_subject_outcome outcome;
} job;

/* A file that cannot be read counts as changed; processing says what is wrong with it. */
static void add_digests(const char *path, const char *name, json_t *digests)
{
    es_digest digest;
    ES_OWNED(json_t) *inside = es_folder_list(path);
    for (size_t i = 0; i < json_array_size(inside); i++) {
        ES_AUTO char *inner = es_format("%s/%s", path, es_json_item(inside, i));
        ES_AUTO char *inner_name =
            es_format("%s%s%s", name, *name ? "/" : "", es_json_item(inside, i));
        if (es_is_session_file(inner_name) && (!*name || !es_is_folder(inner)))
            add_digests(inner, inner_name, digests);
    }
    if (!es_is_folder(path) && es_digest_file(path, &digest, &(es_error){""}))
        json_object_set_new(digests, name, json_string(digest.hex));
}

/* With the secret in it, a record does not let anyone test a guess at who a subject is. */
static es_digest source_digest(const es_subject *subject, const char *secret)
{
    ES_OWNED(json_t) *all =
        json_pack("[{} s s o]", ES_VERSION, secret, es_json_text(subject->name));
    add_digests(subject->input, "", json_array_get(all, 0));
    return es_digest_json(all);
}

static json_t *recorded_outputs(const job *in)
{
    return json_object_get(in->record, "outputs");
}

static bool is_current(const job *in, const char *name, const json_t *recorded)
{
    const es_output *wanted = in->outputs;
    while (wanted < in->outputs + in->count && strcmp(wanted->name, name) != 0)
        wanted++;
    if (wanted == in->outputs + in->count ||
        strcmp(es_json_string(recorded, "recipe"),
               es_output_recipe(in->study, wanted, in->source.hex).hex) != 0)
        return false;
    ES_OWNED(json_t) *found = es_output_checksums(in->database, name, &(es_error){""});
    return json_equal(found, json_object_get(recorded, "files"));
}

/* Gives whether there were any. */
static bool remove_outdated(job *in)
{
    ES_OWNED(json_t) *before = json_copy(recorded_outputs(in));
    for (void *at = json_object_iter(before); at; at = json_object_iter_next(before, at))
        if (!is_current(in, json_object_iter_key(at), json_object_iter_value(at)))
            es_output_remove(in->database, in->record, json_object_iter_key(at));
    in->outcome.unchanged = json_object_size(recorded_outputs(in));
    return in->outcome.unchanged < json_object_size(before);
}

static void fail(job *in, const es_error *error)
{
    json_array_append_new(in->outcome.failures, es_failure_json(in->subject->input, error));
}

static void write_output(job *in, const es_set *set, const es_output *output)
{
    es_error error;
    ES_AUTO char *path = es_database_path(in->database, output->name);
    json_t *files =
        es_output_write(in->study, in->subject, set, output, path, in->outcome.warnings, &error)
            ? es_output_checksums(in->database, output->name, &error)
            : NULL;
    if (files) {
        json_object_set_new(recorded_outputs(in), output->name,
                            json_pack("{ss so}", "recipe",
                                      es_output_recipe(in->study, output, in->source.hex).hex,
                                      "files", files));
        in->outcome.written++;
    } else {
        es_output_remove(in->database, in->record, output->name);
        fail(in, &error);
    }
}

static bool write_missing(job *in, es_error *error)
{
    ES_OWNED(es_set) *set = es_subject_set(in->study, in->subject, error);
    if (!set)
        return false;
    const char *license = es_set_attribute(set, "License");
    json_object_update_new(in->record, json_pack("{ss so sb}", "source", in->source.hex, "figures",
                                                 es_subject_figures(set), "licensed",
                                                 *license && strcmp(license, ES_NO_LICENSE) != 0));
    ES_OWNED(json_t) *current = json_copy(recorded_outputs(in));
    for (size_t i = 0; i < in->count; i++)
        if (!json_object_get(current, in->outputs[i].name))
            json_object_set_new(recorded_outputs(in), in->outputs[i].name, json_object());
    if (!es_record_write(in->database, in->subject->label, in->record, error))
        return false;
    for (size_t i = 0; i < in->count; i++)
        if (!json_object_get(current, in->outputs[i].name))
            write_output(in, set, &in->outputs[i]);
    return true;
}

es_subject_outcome es_publish_subject(const es_database *database, const es_study *study,
                                      const es_subject *subject, const char *secret)
{
    es_error error;
    size_t count = 0;
    ES_AUTO es_output *outputs = es_subject_outputs(study, subject, &count);
    ES_OWNED(json_t) *record = es_record_read(database, subject->label);
    job in = {database, study,
              subject,  outputs,
              count,    source_digest(subject, secret),
              record,   {.failures = json_array(), .warnings = json_array()}};
    bool changed = remove_outdated(&in);
    bool whole = in.outcome.unchanged == count;
    if ((whole && !changed) || ((whole || write_missing(&in, &error)) &&
                                es_record_write(database, subject->label, record, &error))) {
        in.outcome.record = es_steal(&record);
    } else {
        fail(&in, &error);
        es_database_withdraw(database, subject->label);
        in.outcome.written = in.outcome.unchanged = 0;
    }
    return in.outcome;
}
