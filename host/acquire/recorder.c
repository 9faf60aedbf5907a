/* The rig at work: its card, its table and its operator, and one recording at a time. */
#include "acquire/recorder.h"

#include "acquire/heights.h"
#include "acquire/mixer_watch.h"
#include "dsp/vector.h"
#include "observe/readings.h"
#include "rig/mixer.h"

#define LEAD_S 0.1 /* of silence at the start of each take; it counts toward the settling */
#define UNKNOWN_LATENCY_S 0.3
#define TABLE_CHECK_S 0.1
#define PAUSE_POLL_S 0.02
/* From 300 to 1500 Hz, reverberation is a little louder at an ear than at a bare microphone. */
#define HEAD_GAIN_DB 1.5
#define MISMATCH_DB 4.5

static const struct {
    const char *name;
    const char *text;
} requests[] = {
    [ES_ASK_REFERENCE] = {"reference", "With the chair empty, put both microphones where the "
                                       "centre of the head will be, and stand clear."},
    [ES_ASK_SUBJECT] = {"subject", "Seat the subject with a microphone in each ear and the stop "
                                   "button in hand. The table will turn."},
    [ES_ASK_CHECK] = {"check", "Check the subject, the microphones and the amplifier."},
    [ES_ASK_LEFT_EAR] =
        {"left-ear",
         "For the next few seconds, snap your fingers close to the subject's LEFT ear."},
    [ES_ASK_CALIBRATOR] = {"calibrator",
                           "Put the calibrator on the LEFT microphone and switch it on."},
    [ES_ASK_FREE_SUBJECT] = {"subject", "Seat the subject with a microphone in each ear and the "
                                        "tracker on their head, facing the loudspeaker."},
    [ES_ASK_SWIVEL] = {"swivel", "Have the subject face the loudspeaker, with their head level. "
                                 "When the sweeps begin, they turn to their LEFT "
                                 "first: half a turn in 20 seconds, then slowly back and round the "
                                 "other way, nodding slowly all the while."},
    [ES_ASK_HEADPHONES] = {
        "headphones",
        "With a microphone in each ear, take the headphones off and put them on again."}};

bool es_recorder_is_paused(const es_recorder *recorder)
{
    return recorder->person->paused && recorder->person->paused(recorder->person->user);
}

static bool is_interrupted(void *user)
{
    es_recorder *recorder = user;
    es_error ignored;
    bool brakes = recorder->moving && recorder->table->driver->stop &&
                  !recorder->table->unstoppable && es_recorder_is_paused(recorder);
    recorder->cut_short |= brakes;
    return brakes || !es_keep_going(recorder->person, &ignored) ||
           (recorder->audio && !es_audio_check(recorder->audio, &ignored));
}

static void pass_note(void *user, const char *text)
{
    es_note(((es_recorder *)user)->person, "%s", text);
}

static bool pass_question(void *user, const char *text, double countdown_s)
{
    const es_callbacks *person = ((es_recorder *)user)->person;
    return person->ask && person->ask(person->user, text, countdown_s);
}

static void pass_angle(void *user, double table_deg)
{
    const es_callbacks *person = ((es_recorder *)user)->person;
    if (person->angle)
        person->angle(person->user, table_deg);
}

/* If work was interrupted because the card failed, say that. */
static bool explain(es_recorder *recorder, bool done, es_error *error)
{
    return es_audio_check(recorder->audio, error) && done;
}

es_recorder *es_recorder_open(const es_rig *rig, const es_callbacks *person,
                              const es_console *console, bool with_table, es_error *error)
{
    ES_OWNED(es_recorder) *recorder = es_alloc(1, sizeof *recorder);
    *recorder = (es_recorder){rig,
                              person,
                              console ? *console : (es_console){0},
                              {recorder, .note = pass_note, .ask = pass_question,
                               .interrupted = is_interrupted, .angle = pass_angle},
                              .angle_deg = NAN,
                              .latency_s = UNKNOWN_LATENCY_S,
                              .ceiling_db = rig->level.ceiling_db,
                              .full_scale_dba = NAN};
    recorder->audio = es_audio_open(rig, recorder->console.meter, error);
    if (!recorder->audio)
        return NULL;
    ES_OWNED(json_t) *mixer = es_mixer_read(rig);
    es_warn_of_mixer(mixer, person);
    return !with_table || es_recorder_open_table(recorder, error) ? es_steal(&recorder) : NULL;
}

bool es_recorder_open_table(es_recorder *recorder, es_error *error)
{
    recorder->table = es_table_open(recorder->rig, &recorder->watchful, error);
    return explain(recorder, recorder->table, error);
}

void es_recorder_close(es_recorder *recorder)
{
    if (!recorder)
        return;
    es_audio_close(es_steal(&recorder->audio));
    es_table_close(recorder->table);
    es_tracker_close(recorder->tracker);
    free(recorder);
}

static void set_full_scale(es_recorder *recorder, double level_dba)
{
    recorder->full_scale_dba = level_dba;
    recorder->ceiling_db =
        fmin(recorder->rig->level.ceiling_db, recorder->rig->level.ceiling_dba - level_dba) -
        recorder->allowance_db;
}

void es_recorder_allow(es_recorder *recorder, double allowance_db)
{
    recorder->allowance_db = allowance_db;
    set_full_scale(recorder, recorder->full_scale_dba);
}

bool es_recorder_open_tracker(es_recorder *recorder, es_error *error)
{
    return !recorder->rig->tracker.driver ||
           (recorder->tracker = es_tracker_open(recorder->rig, error));
}

void es_recorder_begin_sitting(es_recorder *recorder, int take)
{
    recorder->sitting = take;
    recorder->sitting_s = es_now_s();
    if (recorder->tracker)
        es_trail_at(es_tracker_trail(recorder->tracker), recorder->sitting_s, recorder->rest);
}

bool es_recorder_track(const es_recorder *recorder, es_track *track, double start_s,
                       double length_s)
{
    es_tracker *tracker = recorder->tracker;
    *track = (es_track){.sitting = recorder->sitting, .since_s = start_s - recorder->sitting_s};
    for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
        track->rest[i] = (float)recorder->rest[i];
    return !tracker ||
           es_track_follow_head(track, es_tracker_trail(tracker), es_tracker_kind(tracker), start_s,
                                length_s) < ES_TRACKER_SILENCE_S;
}

void es_recorder_calibrate(es_recorder *recorder, const json_t *reference)
{
    recorder->reference = reference;
    if (json_is_number(json_object_get(reference, "full_scale_dba")))
        set_full_scale(recorder, es_json_number(reference, "full_scale_dba"));
}

/* If the rig has become louder, the ceiling comes down by as much, whatever the cause. */
static void hold_against_reference(es_recorder *recorder, const es_take *take)
{
    const json_t *record =
        json_array_get(json_object_get(recorder->reference, "loudspeakers"),
                       (size_t)take->sources[es_take_level_source(take)].loudspeaker - 1);
    double change_db =
        es_mean(take->readings.room_db, ES_EARS) - es_json_number(record, "room_db") - HEAD_GAIN_DB;
    if (!json_is_number(json_object_get(record, "room_db")) || !(fabs(change_db) > MISMATCH_DB))
        return;
    if (change_db > 0 && !isnan(recorder->full_scale_dba))
        set_full_scale(recorder,
                       fmax(recorder->full_scale_dba,
                            es_json_number(recorder->reference, "full_scale_dba") + change_db));
    if (recorder->mismatch_told)
        return;
    recorder->mismatch_told = true;
    es_note(recorder->person,
            "warning: the reference calibration no longer matches the rig: the sound is about %.0f "
            "dB %s. "
            "Has a gain changed? Run 'earshot calibrate reference' again.",
            fabs(change_db), change_db > 0 ? "louder" : "quieter");
}

bool es_recorder_request(es_recorder *recorder, const char *name, const char *text, es_error *error)
{
    recorder->unsettled = true;
    recorder->arrived = false;
    return explain(
        recorder,
        es_request_of(recorder->rig->operator_command, name, text, &recorder->watchful, error),
        error);
}

/* A command that stands in for the operator cannot give a person's leave. */
static bool confirm(const es_recorder *recorder, const char *text)
{
    const es_console *console = &recorder->console;
    return console->confirm && !*recorder->rig->operator_command &&
           console->confirm(console->user, text);
}

bool es_recorder_ask(es_recorder *recorder, es_request request, const char *reason, es_error *error)
{
    ES_AUTO char *text =
        es_format("%s%s%s", reason ? reason : "", reason ? " " : "", requests[request].text);
    return es_recorder_request(recorder, requests[request].name, text, error);
}

bool es_recorder_place(es_recorder *recorder, int height, double elevation_deg, es_error *error)
{
    if (recorder->console.height)
        recorder->console.height(recorder->console.user, height);
    if (height == recorder->height)
        return true;
    ES_AUTO char *name = es_format("loudspeaker:%g", elevation_deg);
    ES_AUTO char *text = es_height_words(recorder->rig, elevation_deg);
    if (*recorder->rig->operator_command)
        es_note(recorder->person, "%s", text);
    recorder->height = height;
    recorder->height_deg = elevation_deg;
    return es_recorder_request(recorder, name, text, error);
}

void es_recorder_measured(const es_recorder *recorder, double azimuth_deg)
{
    if (recorder->console.measured)
        recorder->console.measured(recorder->console.user, azimuth_deg);
}

/* The table is watched meanwhile, so that a stop button or a lost cable shows at once. */
bool es_recorder_wait_out_pause(es_recorder *recorder, es_error *error)
{
    for (; es_keep_going(&recorder->watchful, error); es_sleep_s(PAUSE_POLL_S)) {
        es_table_status status = {0};
        if (!es_recorder_is_paused(recorder))
            return true;
        recorder->unsettled = true;
        if (recorder->table && !es_table_watch(recorder->table, &status, error))
            break;
        if (!status.moving && recorder->console.resting)
            recorder->console.resting(recorder->console.user);
    }
    return explain(recorder, false, error);
}

bool es_recorder_hold_motor(es_recorder *recorder, bool *held, es_error *error)
{
    es_table *table = recorder->table;
    bool done = es_table_hold(table, recorder->rig->table.grbl_hold == ES_HOLD_YES, held, error) &&
                (*held ||
                 !confirm(recorder, "The table's board releases its motor after each move, so the "
                                    "platter can turn during a sweep. Store $1=255 in the board, "
                                    "which keeps the motor powered from now on?") ||
                 es_table_hold(table, true, held, error));
    return explain(recorder, done, error);
}

/* To an angle, or with NAN to its home. */
static bool move(es_recorder *recorder, double angle_deg, es_error *error)
{
    bool done = false;
    recorder->unsettled = true;
    do {
        if (!es_recorder_wait_out_pause(recorder, error))
            return false;
        recorder->cut_short = false;
        recorder->moving = true;
        done = isnan(angle_deg) ? es_table_find_zero(recorder->table, error)
                                : es_table_turn(recorder->table, angle_deg, error);
        recorder->moving = false;
    } while (!done && recorder->cut_short && es_error_code(error) == ES_ERROR_INTERRUPTED);
    recorder->arrived =
        recorder->rig->table.driver != ES_MANUAL_TABLE && !es_rig_is_free(recorder->rig);
    return explain(recorder, done, error);
}

bool es_recorder_home(es_recorder *recorder, es_error *error)
{
    recorder->angle_deg = 0;
    return move(recorder, NAN, error);
}

bool es_recorder_turn(es_recorder *recorder, double angle_deg, es_error *error)
{
    if (angle_deg == recorder->angle_deg && !recorder->loose)
        return true;
    recorder->loose = false;
    recorder->angle_deg = angle_deg;
    if (!move(recorder, angle_deg, error))
        return false;
    pass_angle(recorder, angle_deg);
    return true;
}

es_take es_recorder_lay_out(const es_recorder *recorder, es_take_kind kind, const es_sound *sweep,
                            size_t first, size_t count, size_t spacing, size_t repeats)
{
    const es_rig *rig = recorder->rig;
    es_take take = es_take_blank(kind);
    take.channels[ES_LOOPBACK] = rig->audio.loopback_input ? ES_TRACKS : 0;
    take.source_count = count;
    take.repeats = repeats;
    take.period_frames =
        (count - 1) * spacing + sweep->frames + es_samples(rig->sweep.decay_s, sweep->rate_hz);
    for (size_t i = 0; i < count; i++) {
        const es_loudspeaker *one = &rig->loudspeakers[first + i];
        take.sources[i] = (es_source){(int)(first + i + 1), one->elevation_deg, one->distance_m,
                                      es_samples(LEAD_S, sweep->rate_hz) + i * spacing};
    }
    if (recorder->height) {
        take.sources->loudspeaker = recorder->height;
        take.sources->elevation_deg = recorder->height_deg;
    }
    return take;
}

static int output_of(const es_recorder *recorder, const es_source *source)
{
    return recorder->rig->loudspeakers[recorder->height ? 0 : source->loudspeaker - 1].output;
}

es_sound *es_recorder_compose(const es_recorder *recorder, const es_sound *sweep,
                              const es_take *take, double extra_s)
{
    const es_rig *rig = recorder->rig;
    int outputs = rig->audio.loopback_output;
    for (size_t i = 0; i < take->source_count; i++)
        outputs = ES_MAX(outputs, output_of(recorder, &take->sources[i]));
    /* Sweeps that overlap reach beyond their period. */
    size_t extra = es_samples(extra_s, sweep->rate_hz) +
                   es_less(take->sources[take->source_count - 1].start_frame + sweep->frames,
                           take->sources[0].start_frame + take->period_frames);
    es_sound *programme = es_sound_new(
        (size_t)outputs, take->sources[0].start_frame + take->repeats * take->period_frames + extra,
        sweep->rate_hz);
    for (size_t repeat = 0; repeat < take->repeats; repeat++) {
        for (size_t i = 0; i <= take->source_count; i++) {
            size_t own = i < take->source_count ? i : 0;
            const es_source *source = &take->sources[own];
            int output =
                i < take->source_count ? output_of(recorder, source) : rig->audio.loopback_output;
            if (output)
                es_add_scaled(es_sound_channel(programme, (size_t)output - 1) +
                                  source->start_frame + repeat * take->period_frames,
                              sweep->samples, sweep->frames,
                              es_take_polarity(take, repeat, own) * es_db_gain(take->level_db));
        }
    }
    return programme;
}

static bool play(es_recorder *recorder, const es_sound *programme, es_capture *capture,
                 es_error *error)
{
    if ((!recorder->arrived && !es_recorder_wait_out_pause(recorder, error)) ||
        !explain(recorder, es_keep_going(recorder->person, error), error))
        return false;
    double settle_s = recorder->unsettled ? recorder->rig->table.settle_s : 0;
    recorder->unsettled = recorder->arrived = false;
    es_audio_start(recorder->audio, programme, es_samples(LEAD_S, programme->rate_hz),
                   es_samples(settle_s - LEAD_S, programme->rate_hz));
    bool tracked = recorder->tracker && recorder->sitting;
    for (double checked_s = es_now_s(); !es_audio_collect(recorder->audio, 0.005, capture);) {
        bool due = recorder->table && es_now_s() - checked_s > TABLE_CHECK_S;
        if (!es_keep_going(&recorder->watchful, error) ||
            (due && !es_table_check(recorder->table, error))) {
            es_audio_restart(recorder->audio);
            return explain(recorder, false, error);
        }
        checked_s = due ? es_now_s() : checked_s;
        es_error silence;
        if (tracked && !(tracked = es_tracker_check(recorder->tracker, &silence)))
            es_note(recorder->person, "%s", silence.message);
    }
    return true;
}

static size_t sounding_together(const es_take *take, const es_sound *sweep)
{
    size_t together = 1;
    while (together < take->source_count &&
           take->sources[together].start_frame - take->sources[0].start_frame < sweep->frames)
        together++;
    return together;
}

es_recording *es_recorder_record(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                                 es_error *error)
{
    const es_sound *sweep = inverse->sweep;
    take.level_db = fmin(take.level_db, recorder->ceiling_db -
                                            es_power_db((double)sounding_together(&take, sweep)));
    /* A short latency is simply taken out of the decay. */
    ES_OWNED(es_sound) *programme = es_recorder_compose(
        recorder, sweep, &take, recorder->latency_s - recorder->rig->sweep.decay_s / 4);
    es_capture capture;
    if (!play(recorder, programme, &capture, error))
        return NULL;
    ES_OWNED(es_recording) *made = es_alloc(1, sizeof *made);
    made->raw = capture.sound;
    if (recorder->table && !es_table_check(recorder->table, error)) {
        explain(recorder, false, error);
        return NULL;
    }
    double length_s = (double)made->raw->frames / made->raw->rate_hz;
    es_error silence;
    if (recorder->tracker && recorder->sitting)
        made->untracked =
            !es_recorder_track(recorder, &take.track, es_now_s() - length_s, length_s) ||
            !es_tracker_check(recorder->tracker, &silence);
    if (made->untracked)
        take.track = (es_track){0};
    take.stream = capture.restarts;
    take.playback_frame = (double)capture.playback_frame;
    take.capture_frame = (double)capture.capture_frame;
    if (isnan(take.drift_ppm))
        take.drift_ppm =
            capture.dropout
                ? 0
                : es_clamp(es_measure_drift_ppm(inverse, &take, made->raw), -5000, 5000) + 1e-9;
    made->deconvolved = capture.dropout ? NULL : es_take_read(inverse, &take, made->raw, error);
    if (made->deconvolved && take.readings.snr_db > ES_WEAKEST_SNR_DB)
        recorder->latency_s = ((double)made->deconvolved->arrivals[0] - (double)sweep->frames -
                               (double)take.sources[0].start_frame) /
                              sweep->rate_hz;
    hold_against_reference(recorder, &take);
    made->take = take;
    return made->deconvolved || capture.dropout ? es_steal(&made) : NULL;
}

es_sound *es_recorder_listen(es_recorder *recorder, double seconds, es_error *error)
{
    ES_OWNED(es_sound) *silence = es_sound_new(1, es_samples(seconds, recorder->rig->audio.rate_hz),
                                               recorder->rig->audio.rate_hz);
    es_capture capture;
    recorder->unsettled = false;
    return play(recorder, silence, &capture, error) ? capture.sound : NULL;
}
