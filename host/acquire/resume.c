/* Begin a measured session, or make sure that rig.ini still fits the one that is there. */
#include "acquire/resume.h"

#include <time.h>

#include "acquire/plan.h"
#include "core/direction.h"
#include "formats/file.h"
#include "formats/text.h"
#include "rig/pace.h"

#define FRESH_H 24.0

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

/* {"key": "was A, is now B"} for each setting that differs from those in a session or calibration.
 */
static json_t *changes(const json_t *about, const es_rig *rig)
{
    json_t *before = json_object_get(about, "rig");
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

static bool check_calibrations(const es_rig *rig, es_error *error)
{
    for (es_calibration_kind kind = 0; kind < ES_CALIBRATION_KINDS; kind++) {
        ES_OWNED(json_t) *calibration = es_rig_calibration(rig, kind, error);
        if (!calibration)
            return false;
    }
    return true;
}

/* The motion decides the sweep, and what a take is. */
static bool check_motion(const es_session *session, const es_rig *rig, es_error *error)
{
    const json_t *before = json_object_get(session->about, "rig");
    bool was_free = !strcmp(es_json_string(before, "table.driver"), "free");
    bool turned = was_free || !strcmp(es_json_string(before, "plan.motion"), "continuous");
    const char *was = was_free ? "on a free chair" : turned ? "turning without a stop" : "in steps";
    if (was_free != es_rig_is_free(rig) || turned != es_rig_is_turning(rig))
        return ES_FAIL(error,
                       "%s was begun %s. Go on so (%s/rig.ini is a copy), or measure into a new "
                       "folder; 'earshot process' takes both",
                       session->folder, was, session->folder);
    return !turned ||
           session->sweep->frames == es_samples(es_rig_pace(rig).sweep_s, rig->audio.rate_hz) ||
           ES_FAIL(error,
                   "%s: turn_s or [sweep] has changed since this session began, and with it the "
                   "sweep. Change it back (%s/rig.ini is a copy), or measure into a new folder",
                   rig->path, session->folder);
}

bool es_session_check_rig(const es_session *session, const es_rig *rig,
                          const es_measure_settings *options, es_error *error)
{
    if (!check_calibrations(rig, error))
        return false;
    if (!session->take_count)
        return true;
    if (es_session_is_imported(session))
        return ES_FAIL(error, "%s: this session was imported; measure into a new folder",
                       session->folder);
    const char *subject = es_json_string(session->about, "subject");
    ES_AUTO char *stored = es_format("%s", subject);
    ES_AUTO char *given = es_format("%s", options->subject ? options->subject : subject);
    if (*subject && strcmp(es_text_trim(given), es_text_trim(stored)) != 0)
        return ES_FAIL(error, "%s: this is the session of '%s'; give '%s' a new folder",
                       session->folder, subject, options->subject);
    ES_OWNED(json_t) *changed = changes(session->about, rig);
    for (void *at = json_object_iter(changed); at; at = json_object_iter_next(changed, at))
        if (is_binding(json_object_iter_key(at)))
            return ES_FAIL(
                error,
                "%s has changed since this session began: %s. Its takes would not fit together; "
                "change it back (%s/rig.ini is a copy), or measure into a new folder",
                options->rig, json_string_value(json_object_iter_value(at)), session->folder);
    const es_take *reference = es_session_newest(session, ES_TAKE_REFERENCE, NAN, NULL);
    if (reference && (reference->drift_ppm != 0) != es_rig_has_two_clocks(rig))
        return ES_FAIL(error,
                       "%s has changed since this session began: capture_device was %s. Change it "
                       "back, or measure into a new folder",
                       options->rig, reference->drift_ppm != 0 ? "a second card" : "not set");
    return check_motion(session, rig, error);
}

/* A reference stands for the card, the microphones and the loudspeakers as they were. */
static bool still_fits(const json_t *reference, const es_rig *rig, const es_callbacks *person)
{
    ES_OWNED(json_t) *changed = changes(reference, rig);
    const char *cause =
        json_array_size(json_object_get(reference, "loudspeakers")) != rig->loudspeaker_count
            ? "it has another number of loudspeakers"
        : es_rig_has_two_clocks(rig) != (es_json_number(reference, "drift_ppm") != 0)
            ? "the cards have changed"
            : NULL;
    for (void *at = json_object_iter(changed); at; at = json_object_iter_next(changed, at))
        if (!strncmp(json_object_iter_key(at), "audio.", 6) || is_binding(json_object_iter_key(at)))
            cause = json_string_value(json_object_iter_value(at));
    struct tm made = {0};
    double age_h = strptime(es_json_string(reference, "created"), "%F %T", &made)
                       ? difftime(time(NULL), timegm(&made)) / 3600
                       : 0;
    if (cause)
        es_note(
            person,
            "warning: the reference calibration no longer matches the rig (%s). A new reference is "
            "taken for this session, and only ceiling_db limits the level.",
            cause);
    else if (age_h > FRESH_H)
        es_note(person,
                "warning: the reference calibration is %.0f hours old; run 'earshot calibrate "
                "reference' if anything has moved",
                age_h);
    return !cause;
}

/* Takes that exist keep the calibration that they were made with. */
static bool adopt_calibrations(es_session *session, const es_rig *rig, const es_callbacks *person,
                               es_error *error)
{
    for (es_calibration_kind kind = 0; kind < ES_CALIBRATION_KINDS; kind++) {
        ES_OWNED(json_t) *named = es_rig_calibration(rig, kind, error);
        if (!named)
            return false;
        if (json_is_null(named))
            continue;
        if (session->calibrations[kind] && session->take_count) {
            if (strcmp(es_json_string(named, "created"),
                       es_json_string(session->calibrations[kind], "created")) != 0)
                es_note(person, "%s has changed; the session keeps the one it began with",
                        rig->calibrations[kind]);
        } else if ((kind != ES_CALIBRATION_REFERENCE || still_fits(named, rig, person)) &&
                   !es_session_keep_calibration(session, named, error)) {
            return false;
        }
    }
    return true;
}

bool es_session_adopt_rig(es_session *session, const es_rig *rig, const es_sound *sweep,
                          const es_heights *heights, const es_measure_settings *options,
                          const es_callbacks *person, es_error *error)
{
    if (!session->take_count &&
        !es_session_begin(session, "measured", options->subject, sweep, error))
        return false;
    ES_OWNED(json_t) *changed = changes(session->about, rig);
    for (void *at = json_object_iter(changed); at; at = json_object_iter_next(changed, at)) {
        es_note(person, "%s has changed: %s", options->rig,
                json_string_value(json_object_iter_value(at)));
        es_session_note_change(session, json_string_value(json_object_iter_value(at)));
    }
    ES_OWNED(es_plan) *plan = es_plan_whole(rig);
    json_t *planned = json_array();
    for (size_t i = 0; i < plan->count; i++)
        json_array_append_new(planned, json_real(es_azimuth_deg(plan->angles_deg[i])));
    json_object_set_new(session->about, "version", json_integer(ES_NEWEST_SESSION_VERSION));
    json_object_set_new(session->about, "planned_deg", planned);
    json_object_set_new(session->about, "rig", es_rig_settings(rig));
    es_heights_note(heights, session);
    if (options->subject)
        json_object_set_new(session->about, "subject", es_json_text(options->subject));
    ES_AUTO char *copy = es_format("%s/rig.ini", session->folder);
    return adopt_calibrations(session, rig, person, error) &&
           es_file_write(copy, rig->text, strlen(rig->text), error) &&
           es_session_save_about(session, error);
}
