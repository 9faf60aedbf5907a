/* One height of one session, checked and divided by its references. */
#include "process/part.h"

#include "core/quality.h"
#include "dsp/sweep.h"
#include "observe/bass_noise.h"
#include "observe/reference.h"

#define PASSED_DEG 2.6 /* a turn gives observations every 5 degrees at least */

static bool is_named(const json_t *suspects, const char *file)
{
    for (size_t i = 0; i < json_array_size(suspects); i++)
        if (!strcmp(es_json_string(json_array_get(suspects, i), "file"), file))
            return true;
    return false;
}

/* What a live run found stands, even if the checks now see nothing. */
static void note_accepted(const es_session *session, es_findings *findings)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        bool replaced = take->kind == ES_TAKE_EARS &&
                        es_session_newest(session, ES_TAKE_EARS, take->azimuth_deg, NULL) != take;
        if (take->verdict == ES_VERDICT_OK || !es_session_trusts(session, take) || replaced ||
            es_session_is_imported(session))
            continue;
        ES_AUTO char *file = es_session_take_name(session, take);
        ES_AUTO char *message = es_format(
            "Take %d (%s, azimuth %g) is used although it failed the check '%s'.", take->number,
            es_take_kind_names[take->kind], take->azimuth_deg, es_verdict_names[take->verdict]);
        es_direction from = {take->azimuth_deg, take->sources[0].elevation_deg, 0};
        if (is_named(findings->suspects, file))
            es_json_say(findings->notes, "%s", message);
        else
            json_array_append_new(findings->suspects,
                                  es_suspect_json((es_suspect){es_verdict_names[take->verdict],
                                                               &from, file, ES_KEPT, message, 0}));
    }
}

static bool was_passed(const es_divided_set *divided, double azimuth_deg)
{
    for (size_t i = 0; i < divided->set->count; i++)
        if (divided->bearings[i].kind == ES_LOOSE ||
            fabs(es_wrap_180(divided->set->directions[i].azimuth_deg - azimuth_deg)) < PASSED_DEG)
            return true;
    return false;
}

static void doubt_missing(const es_session *session, const es_divided_set *divided)
{
    const json_t *planned = json_object_get(session->about, "planned_deg");
    bool turned = es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
    size_t missing = 0;
    for (size_t i = 0; i < json_array_size(planned); i++) {
        double azimuth_deg = json_number_value(json_array_get(planned, i));
        missing += turned ? !was_passed(divided, azimuth_deg)
                          : !es_session_newest(session, ES_TAKE_EARS, azimuth_deg, NULL);
    }
    ES_AUTO char *height =
        session->height ? es_format(" at elevation %g", divided->set->directions->elevation_deg)
                        : NULL;
    if (missing)
        es_json_say(divided->findings->doubts,
                    "%zu of the %zu planned azimuths%s have no good take; run 'earshot measure' "
                    "on the session again.",
                    missing, json_array_size(planned), height ? height : "");
}

static bool warn_of_bass(es_inverse_sweep *inverse, const es_session *session, json_t *notes,
                         es_error *error)
{
    const es_take *take = es_session_newest(session, ES_TAKE_EARS, NAN, NULL);
    if (!take || es_is_pulse(session->sweep) || !es_sweep_lacks_bass(session->sweep))
        return true;
    ES_OWNED(es_deconvolved) *deconvolved =
        es_take_deconvolve_stored(inverse, session, take, error);
    ES_AUTO char *text = deconvolved ? es_bass_noise_warning(session->sweep, deconvolved, 0) : NULL;
    if (text)
        es_json_say(notes, "%s", text);
    return deconvolved != NULL;
}

static void note_drift(const es_time_base *time_base, json_t *doubts, json_t *record)
{
    ES_AUTO char *text = es_time_base_drift_text(time_base);
    if (es_time_base_drift_is_large(time_base))
        es_json_say(
            doubts,
            "%s The subject or a microphone has moved; consider retaking the early directions.",
            text);
    ES_OWNED(json_t) *drift = es_time_base_drift_json(time_base);
    const json_t *before = json_object_get(record, "drift");
    if (!json_is_object(before) ||
        fabs(es_json_number(drift, "itd_us")) > fabs(es_json_number(before, "itd_us")))
        json_object_set(record, "drift", drift);
}

es_divided_set *es_divide_part(es_inverse_sweep *inverse, const es_session *session,
                               es_division_options options, json_t *record, es_error *error)
{
    ES_OWNED(es_time_base) *time_base = es_time_base_new(inverse, session, error);
    ES_OWNED(es_divided_set) *divided =
        time_base ? es_divide_takes(inverse, session, time_base, options, error) : NULL;
    if (!divided || !warn_of_bass(inverse, session, divided->findings->notes, error))
        return NULL;
    es_findings *findings = divided->findings;
    note_accepted(session, findings);
    doubt_missing(session, divided);
    if (!es_has_reference(session, divided->observations->placements->loudspeaker))
        es_json_say(findings->doubts, "There is no head-absent reference, so the loudspeaker and "
                                      "microphones are still in the result.");
    if (divided->realigned)
        es_json_say(findings->notes,
                    "%zu take(s) share no time base with the rest and were aligned by a "
                    "spherical head. The delay between the ears is as measured.",
                    divided->realigned);
    note_drift(time_base, findings->doubts, record);
    return es_steal(&divided);
}
