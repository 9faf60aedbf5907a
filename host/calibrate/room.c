/* calibrate room: what one sweep with the head absent says of the place. */
#include "calibrate/calibrate.h"
#include "calibrate/decay.h"
#include "dsp/loudness.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "estimate/advice.h"
#include "estimate/reference.h"
#include "import/import.h"
#include "observe/reference.h"

#define LATEST_ECHO_S 0.012
#define LONGEST_NOISE_S 0.3
#define LONGEST_DECAY_S 3.0

static json_t *by_octave(const double *x, size_t length, double rate_hz)
{
    json_t *list = json_array();
    for (int hz = 250; hz <= 8000; hz *= 2)
        json_array_append_new(
            list, json_pack("{si so}", "hz", hz, "rt60_s",
                            es_json_rounded(
                                es_rt60_s(x, length, rate_hz, hz / M_SQRT2, hz * M_SQRT2), 2)));
    return list;
}

/* The recording before the sweep arrives, or else its end. Rumble reads steadily only over a long
 * stretch, but a file may begin with digital silence. */
static double noise_db(const es_recording *made, const es_sound *sweep)
{
    const es_sound *recording = made->deconvolved->recording;
    size_t before =
        es_less(made->deconvolved->arrivals[0], sweep->frames + es_samples(0.002, sweep->rate_hz));
    size_t span = es_samples(0.05, sweep->rate_hz);
    double repeats_db = es_power_db((double)made->take.repeats);
    size_t first = es_less(before, es_samples(LONGEST_NOISE_S, sweep->rate_hz));
    while (first < before && recording->samples[first] == 0)
        first++;
    if (before - first >= span)
        return es_level_db(recording->samples + first, before - first) + repeats_db;
    return es_level_db(recording->samples + es_less(recording->frames, span),
                       ES_MIN(span, recording->frames)) +
           repeats_db;
}

static json_t *advise(const es_echoes *echoes, double distance_m)
{
    json_t *advice = json_array();
    for (size_t i = 0;
         i < echoes->count && i < 3 && (!i || echoes->items[i].delay_s < ES_HARMLESS_DELAY_S);
         i++) {
        ES_AUTO char *text =
            es_placement_advice(echoes->items[i], (es_direction){0, 0, distance_m}, true);
        es_json_say(advice, "%s", text);
    }
    if (!echoes->count)
        es_json_say(advice, "There is no echo in the first %g ms. Nothing needs moving.",
                    1e3 * LATEST_ECHO_S);
    return advice;
}

json_t *es_room_calibration(const es_recording *made, const es_sound *sweep, double distance_m)
{
    const es_deconvolved *deconvolved = made->deconvolved;
    double rate_hz = sweep->rate_hz;
    size_t length =
        ES_MAX(es_samples(ES_EXCERPT_S, rate_hz),
               ES_MIN(es_samples(LONGEST_DECAY_S, rate_hz),
                      es_less(deconvolved->recording->frames, deconvolved->arrivals[0])));
    length = ES_MAX(length, ES_MIN(es_samples(1, rate_hz),
                                   (deconvolved->response->frames - deconvolved->arrivals[0]) / 2));
    ES_AUTO double *x = es_doubles(length);
    es_deconvolved_excerpt(deconvolved, 0, ES_LEFT, -ES_BEFORE_S, x, length);
    es_echoes echoes = es_room_echoes(
        x, length, rate_hz, es_sweep_top_hz(sweep->samples, sweep->frames, rate_hz), LATEST_ECHO_S);
    /* An ear can be a head's radius nearer the surface, and as much further from the loudspeaker.
     */
    double keep_s = echoes.count ? echoes.items[0].delay_s : LATEST_ECHO_S;
    double least_s = fmax(0, keep_s - 2 * ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S);
    json_t *warnings = json_array();
    if (made->take.readings.snr_db < ES_QUIET_SNR_DB)
        es_json_say(warnings,
                    "The response is only %.0f dB above the noise. Quieten the room, or use a "
                    "longer sweep or more repeats.",
                    made->take.readings.snr_db);
    return es_calibration_new(
        ES_CALIBRATION_ROOM,
        json_pack("{sf so so so so so so so sI so so so}", "rate_hz", rate_hz, "noise_dbfs",
                  es_json_rounded(noise_db(made, sweep), 1), "snr_db",
                  es_json_rounded(made->take.readings.snr_db, 1), "rt60_s",
                  es_json_rounded(es_rt60_s(x, length, rate_hz, 350, 2800), 3), "octaves",
                  by_octave(x, length, rate_hz), "latency_ms",
                  es_json_rounded(1e3 *
                                      ((double)deconvolved->arrivals[0] - (double)sweep->frames -
                                       (double)made->take.sources[0].start_frame) /
                                      rate_hz,
                                  2),
                  "echoes", es_echoes_json(&echoes), "keep_ms", es_json_rounded(1e3 * keep_s, 2),
                  "keep", (json_int_t)es_samples(keep_s, rate_hz), "least_keep_ms",
                  es_json_rounded(1e3 * least_s, 2), "advice", advise(&echoes, distance_m),
                  "warnings", warnings));
}

json_t *es_room_survey(const json_t *rooms)
{
    static const char *const own_keys[] = {"elevation_deg", "snr_db",        "echoes", "keep_ms",
                                           "keep",          "least_keep_ms", "advice"};
    size_t worst = 0;
    json_t *loudspeakers = json_array();
    json_t *warnings = json_array();
    for (size_t i = 0; i < json_array_size(rooms); i++) {
        const json_t *room = json_array_get(rooms, i);
        json_t *one = json_pack("{sI}", "loudspeaker", (json_int_t)i + 1);
        for (size_t key = 0; key < ES_COUNT(own_keys); key++) {
            json_t *value = json_object_get(room, own_keys[key]);
            json_object_set(one, own_keys[key], value ? value : json_null());
        }
        json_array_append_new(loudspeakers, one);
        ES_AUTO char *name =
            json_array_size(rooms) > 1 ? es_format("Loudspeaker %zu: ", i + 1) : NULL;
        const json_t *said = json_object_get(room, "warnings");
        for (size_t line = 0; line < json_array_size(said); line++)
            es_json_say(warnings, "%s%s", name ? name : "",
                        json_string_value(json_array_get(said, line)));
        if (es_json_number(room, "keep_ms") <
            es_json_number(json_array_get(rooms, worst), "keep_ms"))
            worst = i;
    }
    json_t *survey = json_deep_copy(json_array_get(rooms, worst));
    json_object_del(survey, "elevation_deg");
    json_object_update_new(survey,
                           json_pack("{sI so so}", "worst_loudspeaker", (json_int_t)worst + 1,
                                     "loudspeakers", loudspeakers, "warnings", warnings));
    return survey;
}

json_t *es_calibrate_room(const es_origin *origin, double distance_m, es_error *error)
{
    ES_OWNED(es_sound) *sweep = es_sweep_read(origin->sweep, error);
    if (!sweep)
        return NULL;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(sweep);
    ES_OWNED(json_t) *rooms = json_array();
    for (size_t i = 0; i < origin->recording_count; i++) {
        ES_OWNED(es_recording) *made = es_origin_recording(origin, i, 1, inverse, error);
        if (!made)
            return NULL;
        json_array_append_new(
            rooms,
            es_room_calibration(made, sweep, distance_m > 0 ? distance_m : ES_USUAL_DISTANCE_M));
    }
    return es_room_survey(rooms);
}
