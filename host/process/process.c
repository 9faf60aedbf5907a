/* From the raw takes of one person's sessions to responses free of the room. */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "estimate/settings.h"
#include "formats/stored_quality.h"
#include "hrtf/interpolate.h"
#include "observe/readings.h"
#include "process/join.h"
#include "process/part.h"
#include "process/regrid.h"
#include "session/damage.h"

#define LOW_HZ 100.0
#define HIGHEST_LOW_HZ                                                                             \
    150.0 /* more damping would lift the noise before the direct sound above it */
#define HIGH_HZ 18000.0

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
    es_set_add_history(result->set, "earshot: corrected by the dummy-head calibration of %s",
                       es_json_string(correction, "created"));
}

static json_t *choose_correction(const es_session *session, const char *path, es_error *error)
{
    json_t *own = session->calibrations[ES_CALIBRATION_AGAINST];
    if (path && strcmp(path, "none") != 0)
        return es_calibration_read(path, ES_CALIBRATION_AGAINST, error);
    return own && !path ? json_incref(own) : json_null();
}

/* What the sessions so far have given. */
typedef struct {
    const char *first; /* folder */
    es_division_options division;
    double rate_hz;
    double step_deg;
    int parts;
    json_t *correction;
    json_t *record;
    es_divided_set *divided;
} gathering;

static void free_gathering(gathering *all)
{
    json_decref(all->correction);
    json_decref(all->record);
    es_divided_set_free(all->divided);
    free(all);
}

ES_DESTRUCTOR(gathering, free_gathering)

static bool check_fit(const gathering *all, const es_session *session, const json_t *correction,
                      es_error *error)
{
    const char *subjects[] = {es_json_string(all->record, "subject"),
                              es_json_string(session->about, "subject")};
    if (*subjects[0] && *subjects[1] && strcasecmp(subjects[0], subjects[1]) != 0)
        return ES_FAIL(
            error, "%s is the session of '%s', and an earlier one that of '%s'; give one person's",
            session->folder, subjects[1], subjects[0]);
    if (session->sweep->rate_hz != all->rate_hz)
        return ES_FAIL(error, "%s was recorded at %g Hz, and %s at %g; process them apart",
                       session->folder, session->sweep->rate_hz, all->first, all->rate_hz);
    return json_equal(correction, all->correction) ||
           ES_FAIL(error,
                   "%s and %s have different dummy-head corrections; choose one, or none, with "
                   "--correction",
                   all->first, session->folder);
}

static json_t *describe(const es_session *session)
{
    json_t *record = es_session_describe(session);
    json_object_set_new(record, "folder", es_json_text(session->folder));
    return record;
}

static bool begin_record(gathering *all, const es_session *session, json_t *correction,
                         es_error *error)
{
    if (all->record && !check_fit(all, session, correction, error))
        return false;
    if (!all->record) {
        all->rate_hz = session->sweep->rate_hz;
        all->step_deg = es_planned_step_deg(session);
        all->correction = json_incref(correction);
        all->division.zero_deg = es_json_number(correction, "zero_offset_deg");
        all->record = describe(session);
        return true;
    }
    if (!json_object_get(all->record, "further_sessions"))
        json_object_set_new(all->record, "further_sessions", json_array());
    json_array_append_new(json_object_get(all->record, "further_sessions"), describe(session));
    if (!*es_json_string(all->record, "subject"))
        json_object_set_new(all->record, "subject",
                            es_json_text(es_json_string(session->about, "subject")));
    return true;
}

static bool has_ears(const es_session *session)
{
    return es_session_newest(session, ES_TAKE_EARS, NAN, NULL) ||
           es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
}

/* Each height is checked by itself: the loudspeaker was moved, and the subject had time to. */
static bool add_heights(gathering *all, es_session *session, es_inverse_sweep *inverse,
                        es_error *error)
{
    double heights_deg[ES_MOST_LOUDSPEAKERS];
    size_t count = has_ears(session) ? es_session_heights(session, heights_deg) : 0;
    ES_OWNED(json_t) *doubts = json_array();
    for (session->height = count > 0; session->height <= (int)count; session->height++) {
        if (count && !has_ears(session)) {
            if (es_session_plans_height(session, session->height))
                es_json_say(doubts,
                            "Elevation %g is planned and has no good take; run 'earshot measure' "
                            "on the session again.",
                            heights_deg[session->height - 1]);
            continue;
        }
        es_divided_set *part = es_divide_part(inverse, session, all->division, all->record, error);
        for (size_t i = 0; part && i < part->set->count; i++) {
            part->bearings[i].session =
                (int)json_array_size(json_object_get(all->record, "further_sessions"));
            part->bearings[i].part = all->parts;
        }
        all->parts++;
        if (!part || !(all->divided = es_divided_set_join(all->divided, part, error)))
            return false;
    }
    if (!all->divided)
        return ES_FAIL(
            error,
            "%s: its takes are of no height that session.json lists; restore that from a copy",
            session->folder);
    json_array_extend(all->divided->findings->doubts, doubts);
    return true;
}

static bool add_session(gathering *all, const char *folder, const es_estimate_settings *options,
                        es_error *error)
{
    ES_OWNED(es_session) *session = es_session_open(folder, error);
    ES_OWNED(json_t) *correction =
        session ? choose_correction(session, options->correction, error) : NULL;
    if (!correction || !es_session_require_whole(session, error))
        return false;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    es_session_complete_readings(session, inverse);
    double top_hz = es_inverse_sweep_top_hz(inverse);
    if (top_hz > 0 && top_hz < 0.44 * session->sweep->rate_hz)
        all->division.high_hz = fmin(all->division.high_hz, 0.95 * top_hz);
    return begin_record(all, session, correction, error) &&
           add_heights(all, session, inverse, error);
}

static void name_result(es_result *result, const gathering *all)
{
    es_set *set = result->set;
    es_set_add_history(set, "earshot: divided by the reference from %g to %g Hz",
                       all->division.low_hz, fmin(all->division.high_hz, all->rate_hz / 2));
    es_set_put_attribute(set, "ListenerShortName", es_json_string(all->record, "subject"));
    es_set_put_attribute(set, "DateCreated", es_json_string(all->record, "created"));
    es_set_put_attribute(set, "Origin", "Measured in a room, with the echoes removed");
    ES_AUTO char *drift =
        json_dumps(json_object_get(all->record, "drift"), JSON_COMPACT | JSON_REAL_PRECISION(6));
    if (drift)
        es_set_put_attribute(set, ES_DRIFT_ATTRIBUTE, drift);
}

es_result *es_process_with(const char *session, const es_estimate_settings *settings,
                           es_error *error)
{
    const es_estimate_settings *options = es_estimate_settings_or_defaults(settings);
    const es_grid_request *request = &options->request;
    double low_hz = options->low_hz > 0 ? options->low_hz : LOW_HZ;
    double high_hz = options->high_hz > 0 ? options->high_hz : HIGH_HZ;
    ES_OWNED(gathering) *all = es_alloc(1, sizeof *all);
    *all = (gathering){session, .division = {fmin(low_hz, HIGHEST_LOW_HZ), high_hz, 0, *request}};
    es_begin_step(options, ES_STEP_CHECK);
    for (size_t i = 0; i <= options->further_count; i++)
        if (!add_session(all, i ? options->further_sessions[i - 1] : session, options, error))
            return NULL;
    es_begin_step(options, ES_STEP_ESTIMATE);
    ES_OWNED(es_result) *result = es_remove_room(all->divided->observations, options, error);
    if (!result)
        return NULL;
    if (!json_is_null(all->correction))
        correct(result, all->correction);
    limit_band(result->set, all->division.high_hz);
    limit_band(result->measured, all->division.high_hz);
    ES_OWNED(es_pose_fit) *poses = es_fit_poses(
        result->set, all->divided->bearings,
        options->method == ES_METHOD_AUTO && !options->keep_samples && !(options->keep_s > 0));
    es_result_grade(result, all->divided->findings);

    result->record = json_incref(all->record);
    json_object_set_new(
        result->record, "band_hz",
        json_pack("[ff]", all->division.low_hz, fmin(all->division.high_hz, all->rate_hz / 2)));
    json_object_set(result->record, "trackers", all->divided->findings->trackers);
    name_result(result, all);
    return es_result_regrid(result, all->divided->bearings, poses, request, all->step_deg, error)
               ? es_steal(&result)
               : NULL;
}
