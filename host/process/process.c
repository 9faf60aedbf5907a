/* The driver: from a person's sessions, or a set measured in a room, to responses free of it. */
#include "process/process.h"

#include "align/head_path.h"
#include "align/overlap.h"
#include "align/slip.h"
#include "align/standstill.h"
#include "align/timing.h"
#include "checks/joins.h"
#include "checks/session.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "earshot/session.h"
#include "formats/stored_quality.h"
#include "hrtf/between.h"
#include "hrtf/inspect.h"
#include "observe/set.h"
#include "observe/takes.h"
#include "process/division.h"
#include "process/grade.h"
#include "process/regrid.h"
#include "session/damage.h"

#define LOW_HZ 100.0
/* More damping would lift the noise before the direct sound above it. */
#define HIGHEST_LOW_HZ 150.0
#define HIGH_HZ 18000.0

enum { MOST_PASSES = 3 };

/* The upper edge of the band is applied last: before the cut, its ringing would cross the echo. */
static void limit_band(es_set *set, double high_hz, const double *delays)
{
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_low_pass_linear(es_set_row(set, row), set->length, high_hz, set->rate_hz);
        es_delay(es_set_row(set, row), set->length, delays[row / ES_EARS], 1);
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

/* All that one person's sessions have given so far. */
typedef struct {
    const es_estimate_settings *settings;
    es_session **sessions;
    size_t session_count;
    es_observations **parts; /* each height of each */
    size_t part_count;
    const es_observation **used; /* in the order of the result */
    size_t count;
    double low_hz;
    double high_hz;
    json_t *correction;
    json_t *record;
    es_findings *findings;
} person;

static void free_person(person *all)
{
    for (size_t i = 0; i < all->part_count; i++)
        es_observations_free(all->parts[i]);
    for (size_t i = 0; i < all->session_count; i++)
        es_session_close(all->sessions[i]);
    json_decref(all->correction);
    json_decref(all->record);
    es_findings_free(all->findings);
    free(all->sessions);
    free(all->parts);
    free(all->used);
    free(all);
}

ES_DESTRUCTOR(person, free_person)

static person *new_person(const es_estimate_settings *settings)
{
    person *all = es_alloc(1, sizeof *all);
    all->settings = settings = es_estimate_settings_or_defaults(settings);
    all->sessions = es_alloc(1 + settings->further_count, sizeof(es_session *));
    all->low_hz = fmin(settings->low_hz > 0 ? settings->low_hz : LOW_HZ, HIGHEST_LOW_HZ);
    all->high_hz = settings->high_hz > 0 ? settings->high_hz : HIGH_HZ;
    all->findings = es_findings_new();
    return all;
}

static void add_part(person *all, es_observations *part)
{
    all->parts = es_grow(all->parts, all->part_count + 1, sizeof(es_observations *));
    all->parts[all->part_count++] = part;
}

/* Only what was left out stays so. */
static void judge_anew(es_observations *all, const es_findings *findings)
{
    json_array_clear(findings->notes);
    json_array_clear(findings->doubts);
    for (size_t i = json_array_size(findings->suspects); i-- > 0;) {
        const json_t *one = json_array_get(findings->suspects, i);
        if (json_is_true(json_object_get(one, "whole_set")) ||
            es_suspect_action(one) != ES_LEFT_OUT)
            json_array_remove(findings->suspects, i);
    }
    es_undo_checks(all);
    es_align_poses(all);
    es_survey_judge(all, findings);
}

es_observations *es_check_height(const es_session *session, es_inverse_sweep *inverse,
                                 double zero_deg, const es_findings *findings, es_error *error)
{
    es_observations *all = es_observe_session(session, inverse, error);
    if (!all)
        return NULL;
    ES_OWNED(es_findings) *own = es_findings_new();
    all->zero_deg = zero_deg;
    es_align_poses(all);
    es_find_lost_frames(all);
    es_survey_judge(all, own);
    if (es_fit_pose_delay(all)) {
        for (size_t i = 0; i < all->count; i++)
            all->observed[i].left_out = false;
        json_array_clear(own->suspects);
        judge_anew(all, own);
    }
    for (int pass = 1; pass < MOST_PASSES && es_fall_back_on_older(all); pass++)
        judge_anew(all, own);
    es_check_closure(all, all, own);
    es_check_session(all, own);
    es_findings_add(findings, own);
    return all;
}

static bool check_fit(const person *all, const es_session *session, const json_t *correction,
                      es_error *error)
{
    const char *subjects[] = {es_json_string(all->record, "subject"),
                              es_json_string(session->about, "subject")};
    if (*subjects[0] && *subjects[1] && strcasecmp(subjects[0], subjects[1]) != 0)
        return ES_FAIL(
            error, "%s is the session of '%s', and an earlier one that of '%s'; give one person's",
            session->folder, subjects[1], subjects[0]);
    if (session->sweep->rate_hz != all->sessions[0]->sweep->rate_hz)
        return ES_FAIL(error, "%s was recorded at %g Hz, and %s at %g; process them apart",
                       session->folder, session->sweep->rate_hz, all->sessions[0]->folder,
                       all->sessions[0]->sweep->rate_hz);
    return json_equal(correction, all->correction) ||
           ES_FAIL(error,
                   "%s and %s have different dummy-head corrections; choose one, or none, with "
                   "--correction",
                   all->sessions[0]->folder, session->folder);
}

static void add_to_record(person *all, const es_session *session)
{
    json_t *record = es_session_describe(session);
    json_object_set_new(record, "folder", es_json_text(session->folder));
    if (!all->record) {
        all->record = record;
        return;
    }
    if (!json_object_get(all->record, "further_sessions"))
        json_object_set_new(all->record, "further_sessions", json_array());
    json_array_append_new(json_object_get(all->record, "further_sessions"), record);
    if (!*es_json_string(all->record, "subject"))
        json_object_set_new(all->record, "subject",
                            es_json_text(es_json_string(session->about, "subject")));
}

static bool has_ears(const es_session *session)
{
    return es_session_newest(session, ES_TAKE_EARS, NAN, NULL) ||
           es_session_newest(session, ES_TAKE_TURN, NAN, NULL);
}

/* Each height is checked by itself: the loudspeaker was moved, and the subject had time to. */
static bool add_heights(person *all, es_session *session, es_error *error)
{
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    double heights_deg[ES_MOST_LOUDSPEAKERS];
    size_t count = has_ears(session) ? es_session_heights(session, heights_deg) : 0;
    size_t before = all->part_count;
    for (session->height = count > 0; session->height <= (int)count; session->height++) {
        if (count && !has_ears(session)) {
            if (es_session_plans_height(session, session->height))
                es_json_say(all->findings->doubts,
                            "Elevation %g is planned and has no good take; run 'earshot measure' "
                            "on the session again.",
                            heights_deg[session->height - 1]);
            continue;
        }
        es_observations *part =
            es_check_height(session, inverse, es_json_number(all->correction, "zero_offset_deg"),
                            all->findings, error);
        if (!part)
            return false;
        part->session_number = (int)all->session_count - 1;
        add_part(all, part);
        if (part->top_hz > 0 && part->top_hz < 0.44 * session->sweep->rate_hz)
            all->high_hz = fmin(all->high_hz, 0.95 * part->top_hz);
    }
    return all->part_count > before ||
           ES_FAIL(
               error,
               "%s: its takes are of no height that session.json lists; restore that from a copy",
               session->folder);
}

static bool add_session(person *all, const char *folder, es_error *error)
{
    es_session *session = all->sessions[all->session_count++] = es_session_open(folder, error);
    ES_OWNED(json_t) *correction =
        session ? choose_correction(session, all->settings->correction, error) : NULL;
    if (!correction || !es_session_require_whole(session, error) ||
        (all->record && !check_fit(all, session, correction, error)))
        return false;
    all->correction = all->correction ? all->correction : json_incref(correction);
    add_to_record(all, session);
    return add_heights(all, session, error);
}

/* The record keeps the largest. */
static void note_drift(const person *all, const es_observations *part)
{
    ES_OWNED(json_t) *drift = es_closing_drift(part);
    ES_AUTO char *words = es_drift_words(drift);
    if (json_is_true(json_object_get(drift, "large")))
        es_json_say(
            all->findings->doubts,
            "%s The subject or a microphone has moved; consider retaking the early directions.",
            words);
    const json_t *before = json_object_get(all->record, "drift");
    if (!json_is_object(before) ||
        fabs(es_json_number(drift, "itd_us")) > fabs(es_json_number(before, "itd_us")))
        json_object_set(all->record, "drift", drift);
}

/* Add a part's observations to those that are used, in place of any of the same directions. Gives
 * how many it replaces. */
static size_t use_part(person *all, const es_observations *part)
{
    size_t earlier = all->count;
    all->used = es_grow(all->used, earlier + part->count + 1, sizeof(es_observation *));
    for (const es_observation *one = part->observed; one < part->observed + part->count; one++) {
        size_t at = 0;
        while (at < earlier && !(all->used[at]->among != part &&
                                 es_is_same_place(all->used[at]->label, one->label)))
            at++;
        if (es_is_used(one))
            all->used[at < earlier ? at : all->count++] = one;
    }
    size_t replaced = 0;
    for (size_t i = 0; i < earlier; i++)
        replaced += all->used[i]->among == part;
    return replaced;
}

static int by_direction(const void *a, const void *b)
{
    es_direction first = (*(const es_observation *const *)a)->label;
    es_direction second = (*(const es_observation *const *)b)->label;
    int order = es_direction_order(first, second);
    return order ? order
                 : (first.distance_m > second.distance_m) - (first.distance_m < second.distance_m);
}

static bool is_divided(const es_observations *part)
{
    bool any = false;
    for (size_t i = 0; i < part->count; i++)
        any |= es_reference_of(part, &part->observed[i]) != NULL;
    return any;
}

/* From the checked sweeps and takes to one observation of a still head for each direction. */
static bool choose_observations(person *all, es_error *error)
{
    es_time_doubts doubts = es_align_times(all->parts, all->part_count);
    es_check_joins(all->parts, all->part_count, all->findings);
    size_t replaced = 0;
    for (size_t i = 0; i < all->part_count; i++) {
        es_observations *part = all->parts[i];
        note_drift(all, part);
        size_t unheard = part->turning ? es_stand_still(part, &all->settings->request) : 0;
        if (!part->count)
            return ES_FAIL(error, "%s: no direction is left: %s", part->session->folder,
                           part->tracker_count && !part->trackers->sure
                               ? "the sound does not bear out the tracker"
                               : "the head passed none between two good sweeps");
        if (is_divided(part) != is_divided(all->parts[0]))
            return ES_FAIL(error, "some takes have a head-absent reference and others none that "
                                  "is fit, so they do not go together; process them apart");
        es_check_plan(part, unheard, all->findings);
        replaced += use_part(all, part);
    }
    if (!all->count)
        return ES_FAIL(error, "%s: no direction is left: the checks left every take out",
                       all->sessions[0]->folder);
    qsort(all->used, all->count, sizeof(es_observation *), by_direction);
    if (doubts.clocks_s > ES_CLOCK_DOUBT_S)
        es_json_say(all->findings->doubts,
                    "The recordings do not tell how the clock ran between the takes, so the "
                    "delay that both ears share is unsure by %.0f us. A loopback would settle it, "
                    "or one direction that is recorded both first and last.",
                    1e6 * doubts.clocks_s);
    if (doubts.strays)
        es_json_say(all->findings->notes,
                    "%zu take(s) share no time base with the rest and were aligned by a "
                    "spherical head. The delay between the ears is as measured.",
                    doubts.strays);
    if (replaced)
        es_json_say(
            all->findings->notes,
            "%zu direction(s) are in more than one session; the one that is named last is used.",
            replaced);
    return true;
}

static es_quotients *divide_sessions(person *all, const char *first, es_error *error)
{
    const es_estimate_settings *settings = all->settings;
    es_begin_step(settings, ES_STEP_CHECK);
    for (size_t i = 0; i <= settings->further_count; i++)
        if (!add_session(all, i ? settings->further_sessions[i - 1] : first, error))
            return NULL;
    return choose_observations(all, error)
               ? es_divide_observations(all->used, all->count, all->low_hz, all->high_hz)
               : NULL;
}

es_quotients *es_session_quotients(const char *session, const es_estimate_settings *settings,
                                   es_error *error)
{
    ES_OWNED(person) *all = new_person(settings);
    return divide_sessions(all, session, error);
}

static void name_result(es_result *result, const person *all)
{
    es_set *set = result->set;
    double high_hz = fmin(all->high_hz, set->rate_hz / 2);
    result->record = json_incref(all->record);
    json_object_set_new(result->record, "band_hz", json_pack("[ff]", all->low_hz, high_hz));
    json_object_set(result->record, "trackers", all->findings->trackers);
    es_set_add_history(set, "earshot: divided by the reference from %g to %g Hz", all->low_hz,
                       high_hz);
    es_set_put_attribute(set, "ListenerShortName", es_json_string(all->record, "subject"));
    es_set_put_attribute(set, "DateCreated", es_json_string(all->record, "created"));
    es_set_put_attribute(set, "Origin", "Measured in a room, with the echoes removed");
    ES_AUTO char *drift =
        json_dumps(json_object_get(all->record, "drift"), JSON_COMPACT | JSON_REAL_PRECISION(6));
    if (drift)
        es_set_put_attribute(set, ES_DRIFT_ATTRIBUTE, drift);
}

/* The solver is told the azimuths that the head really had. The result has the labels. */
static es_result *solve(const person *all, const es_quotients *quotients, const es_pose_fit *fit,
                        es_error *error)
{
    for (size_t i = 0; i < all->count; i++)
        quotients->responses->directions[i].azimuth_deg =
            es_wrap_360((fit ? fit->poses[i].heard_from : all->used[i]->heard_from).azimuth_deg);
    es_result *result = es_remove_room(quotients, all->settings, error);
    if (!result)
        return NULL;
    for (size_t i = 0; i < all->count; i++)
        result->set->directions[i] = result->measured->directions[i] = all->used[i]->label;
    limit_band(result->set, all->high_hz, quotients->delays);
    limit_band(result->measured, all->high_hz, quotients->delays);
    if (!json_is_null(all->correction))
        correct(result, all->correction);
    return result;
}

es_result *es_process_with(const char *session, const es_estimate_settings *settings,
                           es_error *error)
{
    ES_OWNED(person) *all = new_person(settings);
    ES_OWNED(es_quotients) *quotients = divide_sessions(all, session, error);
    settings = all->settings;
    ES_OWNED(es_result) *result = NULL;
    ES_OWNED(es_pose_fit) *poses = NULL;
    for (int round = 0; !round || (round == 1 && poses->off_marks); round++) {
        es_result_free(result);
        if (!(result = quotients ? solve(all, quotients, poses, error) : NULL))
            return NULL;
        es_pose_fit_free(poses);
        poses = es_fit_poses(result->set, all->used,
                             settings->method == ES_METHOD_AUTO && !result->vouched);
    }
    es_result_grade(result, all->used, all->findings);
    name_result(result, all);
    return es_result_regrid(result, all->used, poses, &settings->request, error) ? es_steal(&result)
                                                                                 : NULL;
}

/* A second estimate takes out no error that the first left in, and undoes no fault. */
static void inherit_quality(const es_set *input, es_result *result, const es_findings *findings)
{
    json_array_extend(findings->suspects, json_object_get(input->quality, "suspects"));
    json_array_extend(findings->doubts, json_object_get(input->quality, "doubts"));
    for (size_t row = 0; input->expected_sdr_db && row < es_set_rows(input); row++)
        if (!isnan(input->expected_sdr_db[row]))
            es_set_add_error(result->set, row, es_db_gain(-2 * input->expected_sdr_db[row]));
}

/* A set has been divided already, and keeps its own times and directions. */
es_result *es_estimate_with(const es_set *set, const es_estimate_settings *settings,
                            es_error *error)
{
    ES_OWNED(person) *all = new_person(settings);
    settings = all->settings;
    if (settings->low_hz > 0 || settings->correction || settings->further_count ||
        es_request_is_exact(&settings->request))
        return ES_FAIL_NULL(error, "a band, a correction, a grid or a further session applies to "
                                   "a session, not to a set");
    es_begin_step(settings, ES_STEP_CHECK);
    es_observations *part = es_observe_set(set, settings->name);
    add_part(all, part);
    if (!set->quality) /* or it has been through the checks */
        es_survey_judge(part, all->findings);
    ES_AUTO size_t *kept = es_alloc(set->count, sizeof *kept);
    all->used = es_alloc(set->count, sizeof(es_observation *));
    for (size_t index = 0; index < set->count; index++) {
        all->used[index] = &part->observed[index];
        es_features_clear(&part->observed[index].features);
        if (!part->observed[index].left_out)
            kept[all->count++] = index;
    }
    ES_OWNED(es_quotients) *quotients = es_quotients_new(es_set_pick(set, kept, all->count), NULL);
    for (size_t i = 0; i < all->count; i++)
        es_mend_pair(all->used[kept[i]]->mend, es_set_response(quotients->responses, i, ES_LEFT),
                     set->length);
    es_inspect_faults(quotients->responses, all->findings->doubts);
    es_result *result = es_remove_room(quotients, settings, error);
    if (!result)
        return NULL;
    if (all->count < set->count) {
        es_result_restore_directions(result, set, kept);
        es_json_say(all->findings->notes,
                    "The %zu direction(s) that were left out are interpolated from the others, and "
                    "marked as predicted.",
                    set->count - all->count);
    }
    inherit_quality(set, result, all->findings);
    es_result_grade(result, all->used, all->findings);
    return result;
}
