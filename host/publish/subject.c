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
    if (!es_is_folder(path) && es_digest_file(path, &digest, &(es_error){.message = ""}))
        json_object_set_new(digests, name, json_string(digest.hex));
}

es_digest es_source_digest(const char *input, const char *name, const char *release,
                           const char *secret)
{
    ES_OWNED(json_t) *all = json_pack("[{} s s o]", release, secret, es_json_text(name));
    add_digests(input, "", json_array_get(all, 0));
    return es_digest_json(all);
}

static json_t *recorded_outputs(const job *in)
{
    return json_object_get(in->record, "outputs");
}

static bool is_current(const job *in, const es_output *output)
{
    const json_t *recorded = json_object_get(recorded_outputs(in), output->name);
    if (strcmp(es_json_string(recorded, "recipe"),
               es_output_recipe(in->study, output, in->source.hex).hex) != 0)
        return false;
    ES_OWNED(json_t) *found =
        es_output_checksums(in->database, output->name, &(es_error){.message = ""});
    return json_equal(found, json_object_get(recorded, "files"));
}

/* Gives whether any was removed. */
static bool see_to_unwanted(job *in, bool remove)
{
    ES_OWNED(json_t) *unwanted = json_copy(recorded_outputs(in));
    for (size_t i = 0; i < in->count; i++)
        json_object_del(unwanted, in->outputs[i].name);
    for (void *at = json_object_iter(unwanted); at; at = json_object_iter_next(unwanted, at)) {
        if (remove)
            es_output_remove(in->database, in->record, json_object_iter_key(at));
        else
            es_json_say(in->outcome.warnings,
                        "%s is no longer asked for, and stays as it was; --remove removes it.",
                        json_object_iter_key(at));
    }
    return remove && json_object_size(unwanted);
}

static void fail(job *in, const es_error *error)
{
    json_array_append_new(in->outcome.failures, es_failure_json(in->subject->input, error));
}

/* A file takes another's place at once, but a folder only that of none. */
static bool replace(job *in, const es_set *set, const es_output *output, es_error *error)
{
    ES_AUTO char *path = es_database_path(in->database, output->name);
    ES_AUTO char *aside = es_format("%s.0.old.part", path);
    bool moved = es_is_folder(path) && rename(path, aside) == 0;
    bool written = es_output_write(in->study, in->subject, set, output, path, in->outcome.warnings,
                                   in->outcome.left_out, error);
    if (moved && written)
        es_folder_remove(aside);
    else if (moved)
        rename(aside, path);
    return written;
}

static void write_output(job *in, const es_set *set, const es_output *output)
{
    es_error error;
    json_t *files = replace(in, set, output, &error)
                        ? es_output_checksums(in->database, output->name, &error)
                        : NULL;
    if (!files) {
        fail(in, &error);
        return;
    }
    json_object_set_new(recorded_outputs(in), output->name,
                        json_pack("{ss so}", "recipe",
                                  es_output_recipe(in->study, output, in->source.hex).hex, "files",
                                  files));
    in->outcome.written++;
}

static bool write_outdated(job *in, const bool *current, es_error *error)
{
    ES_OWNED(es_set) *set = es_subject_set(in->study, in->subject, in->outcome.left_out, error);
    if (!set)
        return false;
    const char *license = es_set_attribute(set, "License");
    json_object_update_new(in->record, json_pack("{ss so sb}", "source", in->source.hex, "figures",
                                                 es_subject_figures(set), "licensed",
                                                 *license && strcmp(license, ES_NO_LICENSE) != 0));
    for (size_t i = 0; i < in->count; i++)
        if (!current[i])
            json_object_set_new(recorded_outputs(in), in->outputs[i].name, json_object());
    if (!es_record_write(in->database, in->subject->label, in->record, error))
        return false;
    for (size_t i = 0; i < in->count; i++)
        if (!current[i])
            write_output(in, set, &in->outputs[i]);
    return true;
}

es_subject_outcome es_publish_subject(const es_database *database, const es_study *study,
                                      const es_subject *subject, const char *secret, bool remove)
{
    es_error error;
    size_t count = 0;
    ES_AUTO es_output *outputs = es_subject_outputs(study, subject, &count);
    ES_AUTO bool *current = es_alloc(count, sizeof *current);
    ES_OWNED(json_t) *record = es_record_read(database, subject->label);
    job in = {
        database, study,
        subject,  outputs,
        count,    es_source_digest(subject->input, subject->name, ES_VERSION, secret),
        record,   {.failures = json_array(), .warnings = json_array(), .left_out = json_array()}};
    for (size_t i = 0; i < count; i++)
        in.outcome.unchanged += current[i] = is_current(&in, &outputs[i]);
    bool whole = in.outcome.unchanged == count;
    bool made = whole || write_outdated(&in, current, &error);
    es_record_settle(database, record);
    bool changed = made && (see_to_unwanted(&in, remove) || !whole);
    if (!made || (changed && !es_record_write(database, subject->label, record, &error)))
        fail(&in, &error);
    in.outcome.record = json_object_get(record, "source") ? es_steal(&record) : NULL;
    return in.outcome;
}
