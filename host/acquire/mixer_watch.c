/* Keep the card's mixer settings with the reference, and tell the operator when they change. */
#include "acquire/mixer_watch.h"

#include "rig/mixer.h"

void es_warn_of_mixer(const json_t *mixer, const es_callbacks *person)
{
    ES_OWNED(json_t) *hazards = es_mixer_hazards(mixer);
    for (size_t i = 0; i < json_array_size(hazards); i++)
        es_note(person, "warning: %s. Switch it off, as with alsamixer.",
                json_string_value(json_array_get(hazards, i)));
}

static const json_t *last_seen(const es_session *session)
{
    const json_t *changed = json_object_get(session->about, "mixer_changed");
    const json_t *own = json_object_get(session->about, "mixer");
    return changed ? changed
           : own   ? own
                   : json_object_get(session->calibrations[ES_CALIBRATION_REFERENCE], "mixer");
}

bool es_watch_mixer(es_session *session, const es_rig *rig, const es_callbacks *person,
                    es_error *error)
{
    ES_OWNED(json_t) *now = es_mixer_read(rig);
    const json_t *before = last_seen(session);
    if (!json_object_size(now) || json_equal(before, now))
        return true;
    bool referenced = session->calibrations[ES_CALIBRATION_REFERENCE] ||
                      es_session_newest(session, ES_TAKE_REFERENCE, NAN, NULL);
    ES_OWNED(json_t) *changes = es_mixer_changes(before, now);
    for (size_t i = 0; referenced && i < json_array_size(changes); i++) {
        const char *change = json_string_value(json_array_get(changes, i));
        es_note(person, "warning: since the reference, %s. Put it back, unless it is meant.",
                change);
        es_session_note_change(session, change);
    }
    if (json_array_size(changes))
        es_warn_of_mixer(now, person);
    json_object_set(session->about, referenced ? "mixer_changed" : "mixer", now);
    return es_session_save_about(session, error);
}
