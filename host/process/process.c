/* From a session's raw takes to responses free of the room. */
#include "dsp/filter.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "estimate/result.h"
#include "estimate/settings.h"
#include "hrtf/interpolate.h"
#include "process/bass_noise.h"
#include "process/division.h"
#include "process/readings.h"
#include "process/reference.h"
#include "session/damage.h"

#define LOW_HZ 100.0
#define HIGHEST_LOW_HZ                                                                             \
    150.0 /* more damping would lift the noise before the direct sound above it */
#define HIGH_HZ 18000.0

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

static void doubt_missing(const es_session *session, json_t *doubts)
{
    const json_t *planned = json_object_get(session->about, "planned_deg");
    size_t missing = 0;
    for (size_t i = 0; i < json_array_size(planned); i++)
        missing += !es_session_newest(session, ES_TAKE_EARS,
                                      json_number_value(json_array_get(planned, i)), NULL);
    if (missing)
        es_json_say(doubts,
                    "%zu of the %zu planned azimuths have no good take; run 'earshot measure' "
                    "on the session again.",
                    missing, json_array_size(planned));
}

static bool warn_of_bass(es_inverse_sweep *inverse, const es_session *session, es_result *result,
                         es_error *error)
{
    if (es_is_pulse(session->sweep) || !es_sweep_lacks_bass(session->sweep))
        return true;
    ES_OWNED(es_deconvolved) *deconvolved = es_take_deconvolve_stored(
        inverse, session, es_session_newest(session, ES_TAKE_EARS, NAN, NULL), error);
    ES_AUTO char *text = deconvolved ? es_bass_noise_warning(session->sweep, deconvolved, 0) : NULL;
    if (text)
        es_json_say(result->warnings, "%s", text);
    return deconvolved != NULL;
}

static void annotate(const es_session *session, const es_time_base *time_base,
                     const es_divided_set *divided, es_result *result)
{
    json_t *doubts = divided->findings->doubts;
    note_accepted(session, divided->findings);
    doubt_missing(session, doubts);
    if (!es_has_reference(session, divided->observations->placements->loudspeaker))
        es_json_say(doubts, "There is no head-absent reference, so the loudspeaker and "
                            "microphones are still in the result.");
    if (divided->realigned)
        es_json_say(result->warnings,
                    "%zu take(s) share no time base with the rest and were aligned by a "
                    "spherical head. The delay between the ears is as measured.",
                    divided->realigned);
    ES_AUTO char *drift = es_time_base_drift_text(time_base);
    if (es_time_base_drift_is_large(time_base))
        es_json_say(
            doubts,
            "%s The subject or a microphone has moved; consider retaking the early directions.",
            drift);
    result->record = es_session_describe(session);
    json_object_set_new(result->record, "drift", es_time_base_drift_json(time_base));
    es_set_put_attribute(result->set, "ListenerShortName",
                         es_json_string(session->about, "subject"));
    es_set_put_attribute(result->set, "DateCreated", es_json_string(session->about, "created"));
    es_set_put_attribute(result->set, "Origin", "Measured in a room, with the echoes removed");
}

/* The upper edge of the band is applied last: before the cut, its ringing would cross the echo. */
static void limit_band(es_set *set, double high_hz)
{
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_low_pass_linear(es_set_row(set, row), set->length, high_hz, set->rate_hz);
        es_fade(es_set_row(set, row), set->length, es_samples(0.2e-3, set->rate_hz),
                es_samples(0.3e-3, set->rate_hz));
    }
}

/* What `calibrate against` found: the table's zero, each ear's colour, and a delay between them. */
static void correct(es_result *result, const json_t *correction)
{
    ES_OWNED(es_set) *before = result->set;
    ES_OWNED(es_set) *turned =
        es_set_interpolate(before, before, -es_json_number(correction, "zero_offset_deg"));
    ES_OWNED(es_set) *coloured = es_equaliser_apply(correction, turned, turned->length);
    double delay = 0.5e-6 * es_json_number(correction, "itd_offset_us") * before->rate_hz;
    result->set = es_set_like(before, before->length, before->rate_hz);
    for (size_t row = 0; row < es_set_rows(before); row++)
        es_add_delayed(es_set_row(result->set, row), before->length, es_set_row(coloured, row),
                       before->length, row % ES_EARS == ES_LEFT ? delay : -delay, 1);
    ES_AUTO char *history = es_format("earshot: corrected by the dummy-head calibration of %s",
                                      es_json_string(correction, "created"));
    es_set_add_history(result->set, history);
}

static json_t *choose_correction(const es_session *session, const char *path, es_error *error)
{
    json_t *own = session->calibrations[ES_CALIBRATION_AGAINST];
    if (path && strcmp(path, "none") != 0)
        return es_calibration_read(path, ES_CALIBRATION_AGAINST, error);
    return own && !path ? json_incref(own) : json_null();
}

es_result *es_process(const char *session, const es_options *options, es_error *error)
{
    double low_hz = options->low_hz > 0 ? options->low_hz : LOW_HZ;
    double high_hz = options->high_hz > 0 ? options->high_hz : HIGH_HZ;
    if (!es_check_band(low_hz, high_hz, error))
        return NULL;
    low_hz = fmin(low_hz, HIGHEST_LOW_HZ);
    ES_OWNED(es_session) *store = es_session_open(session, error);
    ES_OWNED(json_t) *correction =
        store ? choose_correction(store, options->correction, error) : NULL;
    if (!correction || !es_session_require_whole(store, error))
        return NULL;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(store->sweep);
    es_session_complete_readings(store, inverse);
    double top_hz = es_inverse_sweep_top_hz(inverse);
    if (top_hz > 0 && top_hz < 0.44 * store->sweep->rate_hz)
        high_hz = fmin(high_hz, 0.95 * top_hz);
    es_division_options division = {low_hz, high_hz, es_json_number(correction, "zero_offset_deg")};
    ES_OWNED(es_time_base) *time_base = es_time_base_new(inverse, store, error);
    ES_OWNED(es_divided_set) *divided =
        time_base ? es_divide_takes(inverse, store, time_base, division, error) : NULL;
    ES_OWNED(es_result) *result =
        divided ? es_estimate_observed(divided->observations, options, error) : NULL;
    if (!result || !warn_of_bass(inverse, store, result, error))
        return NULL;
    if (!json_is_null(correction))
        correct(result, correction);
    limit_band(result->set, high_hz);
    limit_band(result->measured, high_hz);
    annotate(store, time_base, divided, result);
    es_result_grade(result, divided->findings);
    json_object_set_new(result->record, "band_hz",
                        json_pack("[ff]", low_hz, fmin(high_hz, store->sweep->rate_hz / 2)));
    return es_steal(&result);
}

es_result *es_process_with(const char *session, const es_estimate_settings *settings,
                           es_error *error)
{
    return es_process(session, es_estimate_options(settings), error);
}
