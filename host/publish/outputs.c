/* The files that a study has of one subject. */
#include "publish/outputs.h"

#include <stdio.h>

#include "earshot/session.h"
#include "earshot/version.h"
#include "export/export.h"
#include "formats/calibration.h"
#include "formats/headphones.h"
#include "formats/sofa.h"
#include "process/grade.h"
#include "publish/anonymity.h"

es_output *es_subject_outputs(const es_study *study, const es_subject *subject, size_t *count)
{
    size_t calibrations = json_array_size(subject->headphones);
    es_output *outputs =
        es_alloc(study->variant_count * ES_MOST_RATES + calibrations, sizeof *outputs);
    es_output *next = outputs;
    for (const es_variant *variant = study->variants;
         variant < study->variants + study->variant_count; variant++)
        for (size_t i = 0; i < ES_MAX(1, variant->rate_count); i++, next++) {
            *next = (es_output){"", variant, variant->rates_hz[i],
                                variant->own_headphones ? json_array_get(subject->headphones, 0)
                                                        : NULL};
            ES_AUTO char *rate = variant->rate_count ? es_format("_%g", next->rate_hz) : NULL;
            snprintf(next->name, sizeof next->name, "%s%s%s%s%s", subject->label,
                     *variant->name ? "_" : "", variant->name, rate ? rate : "",
                     es_export_endings[variant->settings->format]);
        }
    for (size_t i = 0; i < calibrations; i++) {
        next->own = json_array_get(subject->headphones, i);
        snprintf(next->name, sizeof next->name, "%s_HpIR%.0zu.sofa", subject->label, i ? i + 1 : 0);
        next += json_is_true(json_object_get(next->own, "has_seatings"));
    }
    *count = (size_t)(next - outputs);
    return outputs;
}

es_digest es_output_recipe(const es_study *study, const es_output *output, const char *source)
{
    const es_variant *variant = output->variant;
    ES_OWNED(json_t) *all = json_pack(
        "[ss O f O? O? O? s* s*]", source, output->name, study->attributes, output->rate_hz,
        variant && !output->own ? variant->settings->headphones
                                : json_object_get(output->own, "digest"),
        variant ? variant->options : NULL, variant ? variant->settings->attributes : NULL,
        study->coded ? "no text or date of the input" : NULL,
        variant && variant->own_headphones && !output->own ? "lacks its headphones" : NULL);
    return es_digest_json(all);
}

/* A History that the study gives goes before the set's own. */
static void put_attributes(es_set *set, json_t *attributes)
{
    ES_AUTO char *steps = es_format("%s", es_set_attribute(set, "History"));
    json_object_update(set->attributes, attributes);
    ES_AUTO char *history =
        es_format("%s%s%s", es_json_string(attributes, "History"),
                  *steps && *es_json_string(attributes, "History") ? "\n" : "", steps);
    es_set_put_attribute(set, "History", history);
}

static es_set *processed(const char *session, es_error *error)
{
    ES_OWNED(es_result) *result = es_process_with(session, &(es_estimate_settings){0}, error);
    return result ? es_steal(&result->set) : NULL;
}

es_set *es_subject_set(const es_study *study, const es_subject *subject, json_t *left_out,
                       es_error *error)
{
    es_set *set = subject->is_session ? processed(subject->input, error)
                                      : es_sofa_read(subject->input, error);
    if (!set)
        return NULL;
    if (!subject->is_session)
        es_set_check(set, NULL);
    ES_OWNED(json_t) *names = study->coded ? es_anonymise(set, subject->is_session) : NULL;
    json_array_extend(left_out, names);
    put_attributes(set, study->attributes);
    es_set_put_attribute(set, "ListenerShortName", study->coded ? subject->label : subject->name);
    return set;
}

/* The calibration as the files may speak of it. */
static json_t *published_headphones(const es_study *study, json_t *calibration, json_t *left_out)
{
    json_t *copy = json_copy(calibration);
    json_object_del(copy, "subject");
    if (copy && study->coded) {
        json_object_del(copy, "model");
        json_object_del(copy, "created");
        es_json_say(left_out, "the headphones' model and date");
    }
    return copy;
}

static void put_title(es_set *set, const char *what, const json_t *steps)
{
    ES_AUTO char *said = es_json_join(steps, ", ");
    ES_AUTO char *title = es_format(
        "%s of %s%s%s", what, es_set_attribute(set, "ListenerShortName"), *said ? ": " : "", said);
    es_set_put_attribute(set, "Title", title);
}

/* What was done to the set before counts as much as what the variant does. */
static void title_variant(es_set *set, const es_export_settings *settings)
{
    const char *history = es_set_attribute(set, "History");
    ES_AUTO char *before = es_format("%s", es_set_attribute(set, "Title"));
    ES_OWNED(json_t) *steps = json_array();
    if (settings->fill || es_set_predicted_count(set))
        es_json_say(steps, settings->fill ? "filled to a sphere" : "with predicted directions");
    if (settings->diffuse_field || strstr(history, "earshot: diffuse-field"))
        es_json_say(steps, "diffuse-field equalised");
    if (settings->headphones || strstr(history, "earshot: equalised for headphones"))
        es_json_say(steps, "equalised for headphones");
    if (settings->minimum_phase || strstr(history, "earshot: minimum phase"))
        es_json_say(steps, "minimum phase");
    es_json_say(steps, "%g Hz", settings->rate_hz > 0 ? settings->rate_hz : set->rate_hz);
    put_title(set, *before ? before : "Head-related impulse responses", steps);
}

static bool write_seatings(const es_study *study, const es_set *set, const json_t *calibration,
                           const char *path, es_error *error)
{
    static const char *const shared[] = {"License", "Organization", "AuthorContact", "DatabaseName",
                                         "ListenerShortName"};
    ES_OWNED(es_set) *seatings = es_seatings_set(calibration, error);
    if (!seatings)
        return ES_FAIL_AT(error, "%s", path);
    for (size_t i = 0; i < ES_COUNT(shared); i++)
        es_set_put_attribute(seatings, shared[i], es_set_attribute(set, shared[i]));
    put_attributes(seatings, study->attributes);
    ES_OWNED(json_t) *model = json_pack("[O*]", *es_json_string(calibration, "model")
                                                    ? json_object_get(calibration, "model")
                                                    : NULL);
    put_title(seatings, "Headphone impulse responses", model);
    return es_sofa_write_headphones(seatings, path, error);
}

bool es_output_write(const es_study *study, const es_subject *subject, const es_set *set,
                     const es_output *output, const char *path, json_t *warnings, json_t *left_out,
                     es_error *error)
{
    const es_variant *variant = output->variant;
    ES_OWNED(json_t) *calibration = output->own
                                        ? es_calibration_read(es_json_string(output->own, "path"),
                                                              ES_CALIBRATION_HEADPHONES, error)
                                        : json_incref(variant->settings->headphones);
    ES_OWNED(json_t) *headphones = published_headphones(study, calibration, left_out);
    if (output->own && !calibration)
        return false;
    if (!variant)
        return write_seatings(study, set, headphones, path, error);
    if (variant->own_headphones && !headphones)
        return ES_FAIL(error,
                       "%s: [variant %s] needs a headphone calibration of '%s' among the inputs",
                       subject->input, variant->name, subject->recorded);
    if (!variant->own_headphones)
        es_headphones_check_wearer(calibration, subject->recorded, warnings);
    es_export_settings settings = *variant->settings;
    settings.rate_hz = output->rate_hz;
    settings.headphones = headphones;
    ES_OWNED(es_set) *titled = es_set_slice(set, 0, set->length);
    if (!json_object_get(study->attributes, "Title"))
        title_variant(titled, &settings);
    if (settings.format == ES_EXPORT_SOFA) {
        put_attributes(titled, settings.attributes);
        settings.attributes = NULL;
    }
    ES_AUTO char *options = es_json_join(variant->options, ", ");
    es_set_add_history(titled, "earshot: published by release " ES_VERSION "%s%s%s%s",
                       *variant->name ? " as the variant " : "", variant->name,
                       *options ? ", with " : "", options);
    ES_OWNED(es_set) *written = es_export(titled, &settings, path, warnings, error);
    return written != NULL;
}
