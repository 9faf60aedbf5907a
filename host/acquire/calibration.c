/* Record on the rig what the calibrations are made from. */
#include "acquire/calibration.h"

#include "acquire/level.h"
#include "acquire/references.h"
#include "acquire/resume.h"

#define TONE_S 1.5
#define HEADPHONES_START_DB (-70.0)

enum { MOST_TRIES = 3 };

/* Only the recording is judged: an empty chair, or headphones put on anew, have no place to keep.
 */
static es_finding fault_of(const es_recording *made, es_recording *before)
{
    static const unsigned judged = 1U << ES_VERDICT_DROPOUT | 1U << ES_VERDICT_CLIPPED |
                                   1U << ES_VERDICT_NOISE | 1U << ES_VERDICT_WEAK;
    es_recording bare = *made;
    bare.take.kind = ES_TAKE_REFERENCE;
    es_finding finding = es_check_take(NULL, &bare, before, ~judged);
    return bare.take.kept ? (es_finding){ES_VERDICT_OK, "ok", NULL} : finding;
}

/* Record `take` at the level of `last` and check it against that. With no `last`, the level is
 * first found from below. A take that is spoilt is repeated a few times. */
static es_recording *record_checked(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                                    es_recording *last, es_error *error)
{
    if (es_rig_has_two_clocks(recorder->rig)) {
        take.repeats = ES_MAX(take.repeats, 2);
        take.drift_ppm = NAN;
    }
    ES_OWNED(es_recording) *own = last ? NULL : es_find_level(recorder, inverse, take, error);
    es_recording *before = last ? last : own;
    if (!before)
        return NULL;
    take.level_db = before->take.level_db;
    for (int tries = 1;; tries++) {
        ES_OWNED(es_recording) *made = es_recorder_record(recorder, inverse, take, error);
        if (!made)
            return NULL;
        es_finding finding = fault_of(made, before->deconvolved ? before : NULL);
        const char *fault = finding.text;
        if (finding.verdict == ES_VERDICT_OK)
            return es_steal(&made);
        if (tries == MOST_TRIES)
            return ES_FAIL_AS_NULL(error, ES_ERROR_TAKE, "the sweep failed %d times: %s",
                                   MOST_TRIES, fault);
        es_note(recorder->person, "%s; trying again", fault);
        es_recording_free(own);
        before = own = es_steal(&made);
    }
}

json_t *es_measure_room(const es_origin *origin, double distance_m, es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(origin->rig, error);
    if (!rig)
        return NULL;
    double decay_s = rig->sweep.decay_s;
    rig->sweep.decay_s = fmax(decay_s, ES_ROOM_LISTENING_S);
    ES_OWNED(es_recorder) *recorder =
        es_recorder_open(rig, origin->person, origin->console, false, error);
    if (!recorder || !es_recorder_ask(recorder, ES_ASK_REFERENCE, NULL, error))
        return NULL;
    ES_OWNED(es_sound) *sweep = es_rig_sweep(rig);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    es_take all =
        es_recorder_lay_out(recorder, ES_TAKE_REFERENCE, sweep, 0, rig->loudspeaker_count, 0, 1);
    ES_OWNED(json_t) *rooms = json_array();
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        ES_OWNED(es_recording) *made =
            record_checked(recorder, inverse,
                           es_recorder_lay_out(recorder, ES_TAKE_REFERENCE, sweep, i, 1, 0,
                                               (size_t)rig->sweep.repeats),
                           NULL, error);
        if (!made)
            return rig->loudspeaker_count > 1 ? ES_FAIL_AT_NULL(error, "loudspeaker %zu", i + 1)
                                              : NULL;
        json_t *one = es_room_calibration(made, sweep,
                                          distance_m > 0 ? distance_m : all.sources[i].distance_m);
        json_object_set_new(one, "elevation_deg", json_real(all.sources[i].elevation_deg));
        json_array_append_new(rooms, one);
    }
    json_t *room = es_room_survey(rooms);
    if (es_json_number(room, "rt60_s") > ES_MOST_DECAY_SHARE * decay_s)
        es_json_say(json_object_get(room, "warnings"),
                    "The room rings for longer than the rig waits. Set decay_s to %.1f.",
                    es_json_number(room, "rt60_s"));
    return room;
}

static bool find_sensitivity(const es_origin *origin, const es_reference_options *options,
                             es_recorder *recorder, double *sensitivity_db, es_error *error)
{
    if (!options->calibrator)
        return true;
    if (strcmp(options->calibrator, "live") != 0)
        return es_calibrator_sensitivity(NULL, origin, options, sensitivity_db, error);
    ES_OWNED(es_sound) *tone = es_recorder_ask(recorder, ES_ASK_CALIBRATOR, NULL, error)
                                   ? es_recorder_listen(recorder, TONE_S, error)
                                   : NULL;
    return tone && es_calibrator_sensitivity(tone, origin, options, sensitivity_db, error);
}

bool es_record_reference(const es_origin *origin, const es_reference_options *options,
                         const char *folder, double *sensitivity_db, es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(origin->rig, error);
    if (!rig)
        return false;
    memset(rig->calibrations, 0, sizeof rig->calibrations);
    ES_OWNED(es_recorder) *recorder =
        es_recorder_open(rig, origin->person, origin->console, false, error);
    ES_OWNED(es_session) *session = recorder ? es_session_lock(folder, error) : NULL;
    ES_OWNED(es_sound) *sweep = es_rig_sweep(rig);
    const es_heights unmoved = {.count = 1};
    if (!session || !find_sensitivity(origin, options, recorder, sensitivity_db, error) ||
        !es_session_adopt_rig(session, rig, sweep, &unmoved,
                              &(es_measure_settings){.rig = origin->rig}, origin->person, error))
        return false;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    es_run run = {recorder, session, inverse, .level_db = NAN};
    bool done = es_take_references(&run, &unmoved, error);
    es_run_forget(&run);
    return done;
}

/* The two sides take the place of the rig's loudspeakers. */
static bool use_headphones(es_rig *rig, es_error *error)
{
    if (!rig->headphones.left_output || !rig->headphones.right_output)
        return ES_FAIL(error, "%s: set left_output and right_output in [headphones]", rig->path);
    rig->loudspeaker_count = ES_EARS;
    rig->loudspeakers[ES_LEFT] = (es_loudspeaker){.output = rig->headphones.left_output};
    rig->loudspeakers[ES_RIGHT] = (es_loudspeaker){.output = rig->headphones.right_output};
    rig->audio.loopback_input = rig->audio.loopback_output = 0;
    rig->level.start_db = fmin(rig->level.start_db, HEADPHONES_START_DB);
    rig->level.ceiling_db = rig->headphones.ceiling_db;
    return true;
}

static bool record_seatings(const es_origin *origin, size_t seatings, es_seatings *list,
                            es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(origin->rig, error);
    ES_OWNED(es_recorder) *recorder =
        rig && use_headphones(rig, error)
            ? es_recorder_open(rig, origin->person, origin->console, false, error)
            : NULL;
    if (!recorder)
        return false;
    ES_OWNED(es_sound) *sweep = es_rig_sweep(rig);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    es_take take =
        es_recorder_lay_out(recorder, ES_TAKE_EARS, sweep, 0, ES_EARS,
                            sweep->frames + es_samples(rig->sweep.decay_s, sweep->rate_hz), 1);
    ES_OWNED(es_recording) *last = NULL;
    for (size_t seating = 1; seating <= seatings; seating++) {
        ES_AUTO char *which = es_format("Seating %zu of %zu.", seating, seatings);
        ES_OWNED(es_recording) *made = es_recorder_ask(recorder, ES_ASK_HEADPHONES, which, error)
                                           ? record_checked(recorder, inverse, take, last, error)
                                           : NULL;
        if (!made)
            return false;
        for (int ear = 0; ear < ES_EARS; ear++)
            if (es_deconvolved_peak(made->deconvolved, (size_t)ear, ear) <
                2 * es_deconvolved_peak(made->deconvolved, (size_t)ear, !ear))
                return ES_FAIL(error,
                               "the %s output is not heard mainly in the %s ear; turn the "
                               "headphones round, or check [headphones] in %s",
                               es_ear_names[ear], es_ear_names[ear], rig->path);
        es_seatings_add(list, made);
        es_recording_free(last);
        last = es_steal(&made);
    }
    return true;
}

json_t *es_measure_headphones(const es_origin *origin, size_t seatings, es_error *error)
{
    ES_OWNED(es_seatings) *list = es_seatings_new();
    return record_seatings(origin, seatings, list, error) ? es_headphone_calibration(list) : NULL;
}
