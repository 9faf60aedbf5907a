/* Which input is which microphone, and which output is which loudspeaker. */
#include "calibrate/calibrate.h"
#include "diagnose/direct_sound.h"
#include "diagnose/limits.h"
#include "diagnose/steps.h"
#include "dsp/vector.h"

#define QUIET_S 1.0
#define TAPPING_S 4.0
#define LEAST_RISE_S                                                                               \
    20e-6 /* between the highest and the lowest, for microphones that are upright */

static size_t listen_to_all(es_diagnosis *in, double seconds, double peaks[ES_MOST_CHANNELS],
                            es_error *error)
{
    es_audio_input_peaks(in->recorder->audio, peaks);
    ES_OWNED(es_sound) *ears = es_recorder_listen(in->recorder, seconds, error);
    return ears ? es_audio_input_peaks(in->recorder->audio, peaks) : 0;
}

/* The input, from 1, that a tap stands out on; 0 if none, and -1 if several. */
static int tapped_input(const double *quiet, double *peaks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        peaks[i] *= peaks[i] > es_db_gain(ES_TAP_OVER_QUIET_DB) * quiet[i];
    size_t loudest = es_peak_index(peaks, count);
    double peak = peaks[loudest];
    peaks[loudest] = 0;
    return peak == 0                                                          ? 0
           : peak > es_db_gain(ES_TAP_OVER_OTHERS_DB) * es_peak(peaks, count) ? (int)loudest + 1
                                                                              : -1;
}

static bool use_inputs(es_diagnosis *in, const int inputs[ES_EARS], es_error *error)
{
    es_recorder *recorder = in->recorder;
    es_audio_close(recorder->audio);
    in->rig->audio.left_input = inputs[ES_LEFT];
    in->rig->audio.right_input = inputs[ES_RIGHT];
    es_propose(in, "audio", "left_input", "%d", inputs[ES_LEFT]);
    es_propose(in, "audio", "right_input", "%d", inputs[ES_RIGHT]);
    recorder->audio = es_audio_open(in->rig, recorder->console.meter, error);
    return recorder->audio != NULL;
}

bool es_try_inputs(es_diagnosis *in, bool *found, es_error *error)
{
    static const char *const requests[ES_EARS][2] = {
        {"tap-left", "For the next four seconds, tap the LEFT microphone gently with a finger."},
        {"tap-right", "Now the same with the RIGHT one. Then stand clear, and keep quiet."}};
    double quiet[ES_MOST_CHANNELS];
    double peaks[ES_MOST_CHANNELS];
    int inputs[ES_EARS];
    size_t count = listen_to_all(in, QUIET_S, quiet, error);
    for (int ear = 0; ear < ES_EARS; ear++) {
        if (!count ||
            !es_recorder_request(in->recorder, requests[ear][0], requests[ear][1], error) ||
            !listen_to_all(in, TAPPING_S, peaks, error))
            return false;
        inputs[ear] = tapped_input(quiet, peaks, count);
    }
    int left = inputs[ES_LEFT];
    int right = inputs[ES_RIGHT];
    bool as_set = left == in->rig->audio.left_input && right == in->rig->audio.right_input;
    static const char cables[] = "Check that microphone's cable, its power and its gain.";
    *found = left > 0 && right > 0 && left != right;
    if (!left || !right)
        es_judge(in, "inputs", false, cables, "no input heard the %s microphone",
                 es_ear_names[left != 0]);
    else if (left < 0 || right < 0)
        es_judge(in, "inputs", false,
                 "Switch off any mono mix, pan or loop-back in the card, and tap gently.",
                 "several inputs heard one microphone alike");
    else if (left == right)
        es_judge(in, "inputs", false, "Check the other microphone's cable, its power and its gain.",
                 "both taps were heard on input %d, so one microphone is silent", left);
    else
        es_judge(in, "inputs", as_set, "Put that into rig.ini, or move the plugs.",
                 "the left microphone is on input %d and the right on %d", left, right);
    return !*found || as_set || use_inputs(in, inputs, error);
}

static bool is_spare(const es_rig *rig, int output)
{
    bool spare = output != rig->audio.loopback_output && output != rig->headphones.left_output &&
                 output != rig->headphones.right_output;
    for (size_t i = 0; i < rig->loudspeaker_count; i++)
        spare &= output != rig->loudspeakers[i].output;
    return spare;
}

static void propose_output(es_diagnosis *in, size_t loudspeaker)
{
    ES_AUTO char *section =
        loudspeaker ? es_format("loudspeaker %zu", loudspeaker + 1) : es_format("loudspeaker");
    es_propose(in, section, "output", "%d", in->rig->loudspeakers[loudspeaker].output);
}

/* With a long decay, since the room is judged from this. */
static bool hear_loudspeaker(es_diagnosis *in, size_t index, es_error *error)
{
    ES_OWNED(es_recording) *probe = es_sound_out(in, index, NAN, error);
    if (!probe || probe->take.readings.snr_db < ES_HEARD_SNR_DB)
        return probe != NULL;
    double decay_s = in->rig->sweep.decay_s;
    in->rig->sweep.decay_s = fmax(decay_s, ES_ROOM_LISTENING_S);
    in->heard[index] = es_sound_out(in, index, probe->take.level_db, error);
    in->rig->sweep.decay_s = decay_s;
    if (in->heard[index])
        in->drift_ppm = in->heard[index]->take.drift_ppm;
    return in->heard[index] != NULL;
}

/* Anything may be on the spare outputs, so they get no more than headphones may. */
static bool seek_loudspeaker(es_diagnosis *in, size_t index, es_error *error)
{
    es_rig *rig = in->rig;
    int *output = &rig->loudspeakers[index].output;
    int named = *output;
    int best = named;
    double best_db = ES_HEARD_SNR_DB;
    ES_OWNED(json_t) *card = es_audio_describe(in->recorder->audio);
    int outputs = (int)es_json_number(json_object_get(card, "playback"), "channels");
    ES_AUTO char *text =
        es_format("Nothing is heard from output %d. A quiet sweep will now go to each output that "
                  "rig.ini does not name. See that nobody wears headphones from this card.",
                  named);
    if (!es_recorder_request(in->recorder, "other-outputs", text, error))
        return false;
    for (int other = 1; other <= outputs; other++) {
        if (!is_spare(rig, other))
            continue;
        *output = other;
        ES_OWNED(es_recording) *made =
            es_sound_out(in, index, fmin(rig->level.start_db, rig->headphones.ceiling_db), error);
        *output = named;
        if (!made)
            return false;
        best = made->take.readings.snr_db > best_db ? other : best;
        best_db = fmax(best_db, made->take.readings.snr_db);
    }
    if (best == named) {
        es_judge(in, "outputs", false,
                 "Check its amplifier and its cable, and that the card's output is not muted.",
                 "loudspeaker %zu is not heard on output %d, nor on a spare one", index + 1, named);
        return true;
    }
    es_judge(in, "outputs", false, "Put that into rig.ini, or move the plug.",
             "loudspeaker %zu is not on output %d, but one is heard on %d", index + 1, named, best);
    ES_AUTO char *question = es_format("If what just sounded is loudspeaker %zu, and not "
                                       "headphones, go on: its level will now rise.",
                                       index + 1);
    *output = best;
    propose_output(in, index);
    return es_recorder_request(in->recorder, "other-outputs", question, error) &&
           hear_loudspeaker(in, index, error);
}

static void judge_loopback(es_diagnosis *in, const es_recording *made)
{
    const es_sound *response = made->deconvolved->response;
    const double *x = es_sound_channel(response, ES_LOOPBACK);
    double crest_db = es_power_db(pow(es_peak(x, response->frames), 2) * (double)response->frames /
                                  (es_energy(x, response->frames) + 1e-300));
    if (crest_db < ES_HEARD_SNR_DB)
        es_judge(in, "outputs", false,
                 "Check that cable, or take both loopback keys out of rig.ini.",
                 "the loopback from output %d is not heard on input %d",
                 in->rig->audio.loopback_output, in->rig->audio.loopback_input);
}

bool es_try_outputs(es_diagnosis *in, es_error *error)
{
    const es_rig *rig = in->rig;
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        if (!hear_loudspeaker(in, i, error) || (!in->heard[i] && !seek_loudspeaker(in, i, error)))
            return false;
        if (in->heard[i] && (!in->heard[in->nearest_level] ||
                             fabs(rig->loudspeakers[i].elevation_deg) <
                                 fabs(rig->loudspeakers[in->nearest_level].elevation_deg)))
            in->nearest_level = i;
    }
    if (rig->audio.loopback_input && in->heard[in->nearest_level])
        judge_loopback(in, in->heard[in->nearest_level]);
    es_judge(in, "outputs", true, NULL, "%s heard where rig.ini has it%s",
             rig->loudspeaker_count > 1 ? "each loudspeaker is" : "the loudspeaker is",
             rig->audio.loopback_input ? ", and so is the loopback" : "");
    return true;
}

static size_t count_below(const double *values, size_t count, size_t index)
{
    size_t below = 0;
    for (size_t i = 0; i < count; i++)
        below += values[i] < values[index] || (values[i] == values[index] && i < index);
    return below;
}

/* Give each loudspeaker the output, and the recording, that has its place in the order of height.
 */
static bool sort_outputs(es_diagnosis *in, const double *leads_s)
{
    es_rig *rig = in->rig;
    size_t count = rig->loudspeaker_count;
    double elevations_deg[ES_MOST_LOUDSPEAKERS];
    int outputs[ES_MOST_LOUDSPEAKERS] = {0};
    es_recording *heard[ES_MOST_LOUDSPEAKERS] = {0};
    bool in_order = true;
    for (size_t i = 0; i < count; i++) {
        elevations_deg[i] = rig->loudspeakers[i].elevation_deg;
        outputs[count_below(leads_s, count, i)] = rig->loudspeakers[i].output;
        heard[count_below(leads_s, count, i)] = in->heard[i];
    }
    for (size_t i = 0; i < count; i++) {
        size_t place = count_below(elevations_deg, count, i);
        bool same = rig->loudspeakers[i].output == outputs[place];
        rig->loudspeakers[i].output = outputs[place];
        in->heard[i] = heard[place];
        if (!same)
            propose_output(in, i);
        in_order &= same;
    }
    return in_order;
}

bool es_try_elevations(es_diagnosis *in, es_error *error)
{
    size_t count = in->rig->loudspeaker_count;
    double leads_s[ES_MOST_LOUDSPEAKERS] = {0};
    for (size_t i = 0; i < count; i++) {
        if (!in->heard[i]) {
            es_skip(in, "elevations", "it needs every loudspeaker");
            return true;
        }
    }
    if (!es_recorder_request(
            in->recorder, "microphones-upright",
            "Fix the LEFT microphone about 18 cm straight above the right one, and stand clear.",
            error))
        return false;
    for (size_t i = 0; i < count; i++) {
        ES_OWNED(es_recording) *made = es_sound_out(in, i, in->heard[i]->take.level_db, error);
        if (!made)
            return false;
        leads_s[i] = es_direct_lead_s(made);
    }
    if (es_extent(leads_s, count) < LEAST_RISE_S) {
        es_judge(in, "elevations", false,
                 "See that one microphone is above the other, and that each output has its own "
                 "loudspeaker.",
                 "all the loudspeakers sound as if at one height");
        return true;
    }
    bool in_order = sort_outputs(in, leads_s);
    json_t *figures = es_judge(
        in, "elevations", in_order, "Put the outputs below into rig.ini, or move the plugs.",
        "the loudspeakers are %sin the order of height that rig.ini gives", in_order ? "" : "not ");
    es_scale(leads_s, count, 1e6);
    json_object_set_new(figures, "upper_microphone_leads_us", es_json_numbers(leads_s, count, 0));
    return true;
}
