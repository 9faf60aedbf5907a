/* A loudspeaker's head-absent reference, from a session's own takes or else its calibration. */
#include "observe/reference.h"

#include "dsp/loudness.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "observe/readings.h"
#include "observe/spacing.h"

#define SURVEYED_S 0.2

enum { DECIMALS = 12 };

static json_t *calibrated(const es_session *session, int loudspeaker)
{
    return json_array_get(
        json_object_get(session->calibrations[ES_CALIBRATION_REFERENCE], "loudspeakers"),
        (size_t)loudspeaker - 1);
}

static bool has_takes(const es_session *session, int loudspeaker)
{
    return es_session_reference(session, loudspeaker, ES_LEFT) &&
           es_session_reference(session, loudspeaker, ES_RIGHT);
}

bool es_has_reference(const es_session *session, int loudspeaker)
{
    return has_takes(session, loudspeaker) || calibrated(session, loudspeaker);
}

/* Two references from separate files share no clock, so their direct sounds are made to coincide.
 */
static double skew_s(const double *left, const double *right, double rate_hz)
{
    size_t length = es_samples(ES_BEFORE_S + 0.6e-3, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double *first = es_copy(left, length);
    ES_AUTO double *second = es_copy(right, length);
    es_fade(first, length, 0, length / 10);
    es_fade(second, length, 0, length / 10);
    return es_lag(fft, second, first, length, es_samples(0.2e-3, rate_hz)) / rate_hz;
}

static void from_calibration(const es_session *session, int loudspeaker, es_head_absent *out)
{
    const json_t *record = calibrated(session, loudspeaker);
    double rate_hz = session->sweep->rate_hz;
    double from_hz = es_json_number(session->calibrations[ES_CALIBRATION_REFERENCE], "rate_hz");
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    es_observation *both = &out->both;
    both->sound = es_doubles(ES_EARS * length);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const json_t *samples = json_object_get(record, es_ear_names[ear]);
        ES_AUTO double *stored = es_json_doubles(samples);
        es_resample(stored, json_array_size(samples), from_hz, both->sound + ear * length, length,
                    rate_hz);
    }
    es_scale(both->sound, ES_EARS * length, from_hz / rate_hz);
    both->features = es_features_read(both->sound, both->sound + length, length,
                                      es_samples(ES_BEFORE_S, rate_hz), rate_hz);
    both->file = es_format("%s/calibration-reference.json", session->folder);
    both->label.elevation_deg = es_json_number(record, "elevation_deg");
    both->clock = json_is_number(json_object_get(record, "arrival_s"));
    both->time_s = es_json_number(record, "arrival_s");
    out->skew_s = es_json_number(record, "skew_s");
}

/* What only a live run needs of a reference, from its left microphone. */
static json_t *describe(const es_session *session, const es_take *take,
                        const es_deconvolved *deconvolved)
{
    const es_sound *recording = deconvolved->recording;
    double depth_db =
        strtod(es_json_string(json_object_get(session->about, "rig"), "level.snr_db"), NULL);
    return json_pack(
        "{sf so so}", "spacing_s",
        es_find_spacing(deconvolved, session->sweep, depth_db > 0 ? depth_db : 80).spacing_s,
        "room_db",
        es_json_rounded(es_mean(take->readings.room_db, take->channels[ES_RIGHT] ? ES_EARS : 1), 1),
        "loudest_dba_fs",
        es_json_rounded(es_loudest_dba(recording->samples, recording->frames, recording->rate_hz) -
                            take->level_db,
                        2));
}

/* Unless `record` is NULL, it receives the description. */
static bool from_takes(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                       es_head_absent *out, json_t *record, es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    size_t surveyed = es_samples(SURVEYED_S, rate_hz);
    ES_AUTO double *pair = es_doubles(ES_EARS * surveyed);
    ES_OWNED(es_recording) *made = NULL;
    es_observation *both = &out->both;
    both->sound = es_doubles(ES_EARS * length);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const es_take *take = es_session_reference(session, loudspeaker, (int)ear);
        es_observation *own = ear ? &out->right : both;
        if (!made || take != both->take) {
            es_recording_free(made);
            if (!(made = es_recording_read(inverse, session, take, error)))
                return false;
            own->take = take;
            own->recorded = made->take.readings;
            own->file = es_session_take_name(session, take);
            own->label.elevation_deg = take->sources->elevation_deg;
            own->clock = take->channels[ES_LOOPBACK] ? 1 : take->stream + 1;
            own->time_s = made->deconvolved->times[0] / rate_hz;
        }
        if (record && !ear)
            json_object_update_new(record, describe(session, &made->take, made->deconvolved));
        es_deconvolved_excerpt(made->deconvolved, 0, (int)ear, -SURVEYED_S / 2,
                               pair + ear * surveyed, surveyed);
        es_deconvolved_excerpt(made->deconvolved, 0, (int)ear, -ES_BEFORE_S,
                               both->sound + ear * length, length);
    }
    both->features = es_features_read(pair, pair + surveyed, surveyed,
                                      es_samples(SURVEYED_S / 2, rate_hz), rate_hz);
    out->skew_s = out->right.take ? skew_s(both->sound, both->sound + length, rate_hz) : 0;
    return true;
}

bool es_observe_reference(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                          es_head_absent *out, es_error *error)
{
    out->both = es_observation_blank();
    if (has_takes(session, loudspeaker))
        return from_takes(inverse, session, loudspeaker, out, NULL, error);
    if (calibrated(session, loudspeaker))
        from_calibration(session, loudspeaker, out);
    return true;
}

json_t *es_reference_record(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                            es_error *error)
{
    if (!has_takes(session, loudspeaker))
        return json_incref(calibrated(session, loudspeaker));
    ES_OWNED(es_observations) *owner = es_observations_new(0);
    ES_OWNED(json_t) *record = json_object();
    if (!from_takes(inverse, session, loudspeaker, owner->references, record, error))
        return NULL;
    const es_observation *both = &owner->references->both;
    size_t length = es_samples(ES_EXCERPT_S, session->sweep->rate_hz);
    json_object_update_new(
        record, json_pack("{sf so so so so}", "elevation_deg", both->label.elevation_deg, "left",
                          es_json_numbers(both->sound, length, DECIMALS), "right",
                          es_json_numbers(both->sound + length, length, DECIMALS), "arrival_s",
                          es_json_rounded(both->time_s, DECIMALS), "skew_s",
                          es_json_rounded(owner->references->skew_s, DECIMALS)));
    return es_steal(&record);
}
