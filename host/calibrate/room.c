/* calibrate room: what one sweep with the head absent says of the place. */
#include "calibrate/calibrate.h"
#include "calibrate/decay.h"
#include "dsp/loudness.h"
#include "dsp/vector.h"
#include "estimate/advice.h"
#include "process/reference.h"
#include "session/import.h"

#define LATEST_ECHO_S 0.012
#define LONGEST_NOISE_S 0.3
#define LONGEST_DECAY_S 3.0
#define QUIET_SNR_DB 65.0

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
        ES_AUTO char *text = es_placement_advice(echoes->items[i], distance_m);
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
    es_echoes echoes = es_reference_echoes(x, length, rate_hz, LATEST_ECHO_S);
    /* An ear can be a head's radius nearer the surface, and as much further from the loudspeaker.
     */
    double keep_s = echoes.count ? echoes.items[0].delay_s : LATEST_ECHO_S;
    double least_s = fmax(0, keep_s - 2 * ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S);
    json_t *warnings = json_array();
    if (made->take.readings.snr_db < QUIET_SNR_DB)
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

json_t *es_calibrate_room(const es_origin *origin, double distance_m, es_error *error)
{
    ES_OWNED(es_sound) *sweep = es_sweep_read(origin->sweep, error);
    ES_OWNED(es_inverse_sweep) *inverse = sweep ? es_inverse_sweep_new(sweep) : NULL;
    ES_OWNED(es_recording) *made =
        inverse ? es_origin_recording(origin, 0, 1, inverse, error) : NULL;
    return made
               ? es_room_calibration(made, sweep, distance_m > 0 ? distance_m : ES_USUAL_DISTANCE_M)
               : NULL;
}
