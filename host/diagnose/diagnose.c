/* Try a rig from end to end: the order of the steps, and the record of them. */
#include "diagnose/diagnose.h"

#include <libserialport.h>
#include <sys/utsname.h>

#include "diagnose/steps.h"
#include "dsp/sweep.h"
#include "earshot/version.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/text.h"
#include "rig/devices.h"
#include "rig/mixer.h"
#include "rig/pcm.h"

#define SHORTEST_SWEEP_S 0.4 /* in less, the harmonics come too close before the response */

enum { FORMAT_VERSION = 1 };

/* As they are listed; the rooms follow. */
static const char *const order[] = {
    "card",  "mixer", "inputs",     "outputs",     "elevations", "polarity", "crosstalk",
    "noise", "hum",   "distortion", "gain",        "latency",    "table",    "direction",
    "scale", "home",  "turn",       "stop-button", "tracker"};

static void judge_card(es_diagnosis *in, json_t *record)
{
    json_t *card = es_audio_describe(in->recorder->audio);
    json_t *mixer = es_mixer_read(in->rig);
    ES_OWNED(json_t) *hazards = es_mixer_hazards(mixer);
    const json_t *playback = json_object_get(card, "playback");
    json_object_update_new(record, json_pack("{so so}", "card", card, "mixer", mixer));
    es_judge(in, "card", true, NULL, "%g outputs and %g inputs at %d Hz, %s, %s real-time priority",
             es_json_number(playback, "channels"),
             es_json_number(json_object_get(card, "capture"), "channels"), in->rig->audio.rate_hz,
             es_json_string(playback, "format"),
             json_is_true(json_object_get(card, "real_time")) ? "with" : "without");
    ES_AUTO char *found = es_json_join(hazards, "; ");
    if (*found)
        es_judge(in, "mixer", false, "Switch that off, as with alsamixer.", "%s", found);
    else if (json_object_size(mixer))
        es_judge(in, "mixer", true, NULL,
                 "no automatic gain, filter or input monitoring among its %zu controls",
                 json_object_size(mixer));
    es_skip(in, "mixer", "this device shows none; look at the card's own knobs");
}

/* A table that fails is put aside, and the rest goes on without it. */
static bool survive_table(es_diagnosis *in, bool done, es_error *error)
{
    es_code code = es_error_code(error);
    if (done || (code != ES_ERROR_TABLE && code != ES_ERROR_INPUT))
        return done;
    es_judge(in, "table", false,
             "Mend that, and check again. 'earshot table' tries the table alone.", "%s",
             error->message);
    es_table_close(es_steal(&in->recorder->table));
    return true;
}

static bool try_sound(es_diagnosis *in, es_error *error)
{
    bool found = false;
    es_table *table = es_steal(&in->recorder->table);
    bool done = es_recorder_request(in->recorder, "microphones-apart",
                                    "Fix the microphones to the chair where the ears would be: "
                                    "about 18 cm apart, level, and square "
                                    "to the chair, the LEFT one on its own left. Leave their "
                                    "cables slack for half a turn each way.",
                                    error) &&
                es_try_inputs(in, &found, error) && (!found || es_try_outputs(in, error)) &&
                (!in->heard[in->nearest_level] || es_try_signal(in, error));
    in->recorder->table = table;
    return done;
}

static bool has_turn(const es_rig *rig)
{
    return rig->plan.continuous && rig->table.driver != ES_MANUAL_TABLE;
}

static bool try_motion(es_diagnosis *in, es_error *error)
{
    bool heard = in->heard[in->nearest_level];
    ES_AUTO es_tour *tour = heard ? es_try_turning(in, error) : NULL;
    return (tour || !heard) && (!has_turn(in->rig) || es_try_glide(in, error)) &&
           es_try_stop_button(in, error) && (!tour || es_judge_turning(in, tour, error));
}

static bool try_all(es_diagnosis *in, es_error *error)
{
    return (!in->rig->tracker.driver || es_try_tracker(in, error)) &&
           es_recorder_request(in->recorder, "empty-chair",
                               "See that the chair is empty and stays so, and that nothing is in "
                               "its way. The table will turn, and sweeps will play.",
                               error) &&
           survive_table(in, es_try_table(in, error), error) && try_sound(in, error) &&
           (!in->recorder->table || survive_table(in, try_motion(in, error), error)) &&
           (in->rig->loudspeaker_count == 1 ||
            survive_table(in, es_try_elevations(in, error), error));
}

static json_t *describe_machine(const es_rig *rig)
{
    struct utsname system = {0};
    uname(&system);
    ES_AUTO char *now = es_timestamp();
    ES_AUTO char *kernel = es_format("%s %s %s", system.sysname, system.release, system.machine);
    return json_pack("{ss si ss ss s{ss ss ss} so so so sn sn}", "format", "earshot check",
                     "version", FORMAT_VERSION, "program", "earshot " ES_VERSION, "created", now,
                     "system", "kernel", kernel, "alsa", snd_asoundlib_version(), "libserialport",
                     sp_get_package_version_string(), "rig", es_rig_settings(rig), "cards",
                     es_list_cards(), "ports", es_list_ports(), "card", "mixer");
}

static json_t *values_of(json_t *object)
{
    json_t *values = json_array();
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        json_array_append(values, json_object_iter_value(at));
    return values;
}

static void conclude(es_diagnosis *in, const es_error *failure, json_t *record)
{
    const char *reason = !in->recorder ? "it needs the card"
                         : failure     ? "the check was broken off"
                         : !in->heard[in->nearest_level]
                             ? "it needs both microphones and a loudspeaker"
                             : "it needs the table";
    ES_OWNED(json_t) *listed = json_object();
    for (size_t i = 0; i < ES_COUNT(order); i++) {
        if ((in->rig->loudspeaker_count == 1 && !strcmp(order[i], "elevations")) ||
            (!has_turn(in->rig) && !strcmp(order[i], "turn")) ||
            (!in->rig->tracker.driver && !strcmp(order[i], "tracker")))
            continue;
        es_skip(in, order[i], reason);
        json_object_set(listed, order[i], es_result_of(in, order[i]));
    }
    json_object_update_missing(listed, in->checks);
    json_t *checks = values_of(listed);
    bool passed = !failure;
    for (size_t i = 0; i < json_array_size(checks); i++)
        passed &= strcmp(es_json_string(json_array_get(checks, i), "result"), "fail") != 0;
    json_object_update_new(record, json_pack("{so so so sb}", "checks", checks, "changes",
                                             values_of(in->changes), "error",
                                             failure ? es_json_text(failure->message) : json_null(),
                                             "passed", passed));
}

/* A free chair is turned by hand for this. Only an exponential sweep sets its harmonics apart. */
json_t *es_diagnose(const char *rig_path, const es_callbacks *person, const es_console *console,
                    es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(rig_path, error);
    ES_OWNED(json_t) *reference =
        rig ? es_rig_calibration(rig, ES_CALIBRATION_REFERENCE, error) : NULL;
    if (!reference)
        return NULL;
    json_t *record = describe_machine(rig);
    rig->table.driver = es_rig_is_free(rig) ? ES_MANUAL_TABLE : rig->table.driver;
    rig->sweep.kind = ES_SWEEP_EXPONENTIAL;
    rig->sweep.length_s = fmax(rig->sweep.length_s, SHORTEST_SWEEP_S);
    ES_OWNED(es_sound) *sweep = es_rig_sweep(rig);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    ES_OWNED(es_recorder) *recorder = es_recorder_open(rig, person, console, false, error);
    es_diagnosis in = {rig,
                       recorder,
                       inverse,
                       es_rig_has_two_clocks(rig) ? NAN : 0,
                       .checks = json_object(),
                       .changes = json_object()};
    if (recorder) {
        es_recorder_calibrate(recorder, json_is_object(reference) ? reference : NULL);
        judge_card(&in, record);
    }
    bool done = recorder && try_all(&in, error);
    if (!done && es_error_code(error) == ES_ERROR_SOUND_CARD)
        es_judge(&in, "card", false, "Mend that, and check again.", "%s", error->message);
    es_judge_rooms(&in, rig->sweep.decay_s);
    conclude(&in, done ? NULL : error, record);
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++)
        es_recording_free(in.heard[i]);
    json_decref(in.checks);
    json_decref(in.changes);
    return record;
}

bool es_diagnosis_write(const json_t *diagnosis, const char *rig_path, es_error *error)
{
    const json_t *changes = json_object_get(diagnosis, "changes");
    ES_AUTO char *path = es_path_whole(rig_path);
    ES_AUTO char *text = es_text_read(path, error);
    for (size_t i = 0; text && i < json_array_size(changes); i++) {
        const json_t *one = json_array_get(changes, i);
        es_ini_set(&text, es_json_string(one, "section"), es_json_string(one, "key"),
                   es_json_string(one, "value"), true);
    }
    ES_OWNED(es_rig) *changed = text ? es_rig_parse(text, rig_path, error) : NULL;
    return (changed && es_file_write(path, text, strlen(text), error)) ||
           ES_FAIL_AT(error, "nothing was written");
}
