/* Begin a measured session, or make sure that rig.ini still fits the one that is there. */
#include "session/resume.h"

#include "dsp/sweep.h"
#include "formats/file.h"
#include "session/plan.h"

static bool is_binding(const char *key)
{
    static const char *const prefixes[] = {
        "audio.rate_hz", "audio.left_input", "audio.right_input", "audio.loopback_",
        "loudspeaker",   "sweep.type",       "sweep.length_s"};
    for (size_t i = 0; i < ES_COUNT(prefixes); i++)
        if (!strncmp(key, prefixes[i], strlen(prefixes[i])))
            return true;
    return false;
}

/* {"key": "was A, is now B"} for each setting that differs from the session's. */
static json_t *changes(const es_session *session, const es_rig *rig)
{
    json_t *before = json_object_get(session->about, "rig");
    ES_OWNED(json_t) *now = es_rig_settings(rig);
    ES_OWNED(json_t) *either = json_deep_copy(now);
    json_t *found = json_object();
    json_object_update(either, before);
    for (void *at = json_object_iter(either); before && at;
         at = json_object_iter_next(either, at)) {
        const char *key = json_object_iter_key(at);
        bool new_in_this_release =
            !json_object_get(before, key) && strncmp(key, "loudspeaker", 11) != 0;
        ES_AUTO char *text = es_format("%s was '%s' and is now '%s'", key,
                                       es_json_string(before, key), es_json_string(now, key));
        if (!new_in_this_release &&
            strcmp(es_json_string(before, key), es_json_string(now, key)) != 0)
            json_object_set_new(found, key, json_string(text));
    }
    return found;
}

bool es_session_check_rig(const es_session *session, const es_rig *rig,
                          const es_measure_options *options, es_error *error)
{
    if (!session->take_count)
        return true;
    if (strcmp(es_json_string(session->about, "origin"), "measured") != 0)
        return ES_FAIL(error, "%s: this session was imported; measure into a new folder",
                       session->folder);
    const char *subject = es_json_string(session->about, "subject");
    if (options->subject && *subject && strcmp(options->subject, subject) != 0)
        return ES_FAIL(error, "%s: this is the session of '%s'; give '%s' a new folder",
                       session->folder, subject, options->subject);
    ES_OWNED(json_t) *changed = changes(session, rig);
    for (void *at = json_object_iter(changed); at; at = json_object_iter_next(changed, at))
        if (is_binding(json_object_iter_key(at)))
            return ES_FAIL(
                error,
                "%s has changed since this session began: %s. Its takes would not fit together; "
                "change it back (%s/rig.ini is a copy), or measure into a new folder",
                options->rig, json_string_value(json_object_iter_value(at)), session->folder);
    const es_take *reference = es_session_reference(session, 1, ES_LEFT);
    if (reference && (reference->drift_ppm != 0) != es_rig_has_two_clocks(rig))
        return ES_FAIL(error,
                       "%s has changed since this session began: capture_device was %s. Change it "
                       "back, or measure into a new folder",
                       options->rig, reference->drift_ppm != 0 ? "a second card" : "not set");
    return true;
}

static bool begin(es_session *session, const es_rig *rig, const char *subject, es_error *error)
{
    size_t frames = es_samples(rig->sweep.length_s, rig->audio.rate_hz);
    ES_AUTO double *samples =
        es_sweep_make((es_sweep_kind)rig->sweep.kind, frames, rig->audio.rate_hz);
    return es_session_begin(session, "measured", subject,
                            &(es_sound){1, frames, rig->audio.rate_hz, samples}, error);
}

bool es_session_adopt_rig(es_session *session, const es_rig *rig, const es_measure_options *options,
                          const es_operator *person, es_error *error)
{
    if (!session->take_count && !begin(session, rig, options->subject, error))
        return false;
    ES_OWNED(json_t) *changed = changes(session, rig);
    for (void *at = json_object_iter(changed); at; at = json_object_iter_next(changed, at)) {
        es_note(person, "%s has changed: %s", options->rig,
                json_string_value(json_object_iter_value(at)));
        if (!json_object_get(session->about, "rig_changes"))
            json_object_set_new(session->about, "rig_changes", json_array());
        json_array_append_new(json_object_get(session->about, "rig_changes"),
                              json_pack("{si sO}", "from_take", es_session_next_number(session),
                                        "change", json_object_iter_value(at)));
    }
    ES_OWNED(es_plan) *plan = es_plan_whole(rig);
    json_t *planned = json_array();
    for (size_t i = 0; i < plan->count; i++)
        json_array_append_new(planned, json_real(es_azimuth_deg(plan->angles_deg[i])));
    json_object_set_new(session->about, "planned_deg", planned);
    json_object_set_new(session->about, "rig", es_rig_settings(rig));
    if (options->subject)
        json_object_set_new(session->about, "subject", es_json_text(options->subject));
    ES_AUTO char *copy = es_format("%s/rig.ini", session->folder);
    return es_file_write(copy, rig->text, strlen(rig->text), error) &&
           es_session_save_about(session, error);
}
