/* A loudspeaker's head-absent reference, from a session's own takes or else its calibration. */
#include "observe/reference.h"

#include "dsp/loudness.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "observe/spacing.h"

#define SURVEYED_S 0.2

enum { DECIMALS = 12 };

static const json_t *calibrated(const es_session *session, int loudspeaker)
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

static json_t *from_calibration(const es_session *session, int loudspeaker, size_t length)
{
    json_t *record = json_deep_copy(calibrated(session, loudspeaker));
    double from_hz = es_json_number(session->calibrations[ES_CALIBRATION_REFERENCE], "rate_hz");
    ES_AUTO double *x = es_doubles(length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        const json_t *samples = json_object_get(record, es_ear_names[ear]);
        ES_AUTO double *stored = es_json_doubles(samples);
        es_resample(stored, json_array_size(samples), from_hz, x, length, session->sweep->rate_hz);
        es_scale(x, length, from_hz / session->sweep->rate_hz);
        json_object_set_new(record, es_ear_names[ear], es_json_numbers(x, length, DECIMALS));
    }
    return record;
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

static json_t *read_record(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                           bool described, es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    if (!has_takes(session, loudspeaker))
        return from_calibration(session, loudspeaker, length);
    const es_take *left = es_session_reference(session, loudspeaker, ES_LEFT);
    const es_take *right = es_session_reference(session, loudspeaker, ES_RIGHT);
    ES_OWNED(es_deconvolved) *first = es_take_deconvolve_stored(inverse, session, left, error);
    ES_OWNED(es_deconvolved) *second =
        first && right != left ? es_take_deconvolve_stored(inverse, session, right, error) : NULL;
    if (!first || (right != left && !second))
        return NULL;
    json_t *record = json_pack("{sf}", "elevation_deg", left->sources[0].elevation_deg);
    if (described)
        json_object_update_new(record, describe(session, left, first));
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        double *x = pair + (size_t)ear * length;
        es_deconvolved_excerpt(ear && second ? second : first, 0, ear, -ES_BEFORE_S, x, length);
        json_object_set_new(record, es_ear_names[ear], es_json_numbers(x, length, DECIMALS));
    }
    json_object_set_new(record, "arrival_s", es_json_rounded(first->times[0] / rate_hz, DECIMALS));
    json_object_set_new(
        record, "skew_s",
        es_json_rounded(second ? skew_s(pair, pair + length, rate_hz) : 0, DECIMALS));
    return record;
}

json_t *es_reference_record(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                            es_error *error)
{
    return read_record(inverse, session, loudspeaker, true, error);
}

json_t *es_reference_responses(es_inverse_sweep *inverse, const es_session *session,
                               int loudspeaker, es_error *error)
{
    return read_record(inverse, session, loudspeaker, false, error);
}

bool es_reference_survey(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                         es_surveyed_reference *out, es_error *error)
{
    double rate_hz = session->sweep->rate_hz;
    bool own = has_takes(session, loudspeaker);
    double before_s = own ? SURVEYED_S / 2 : ES_BEFORE_S;
    size_t length = es_samples(own ? SURVEYED_S : ES_EXCERPT_S, rate_hz);
    ES_OWNED(json_t) *record = own ? NULL : from_calibration(session, loudspeaker, length);
    ES_OWNED(es_deconvolved) *deconvolved = NULL;
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS && !own; ear++) {
        ES_AUTO double *x = es_json_doubles(json_object_get(record, es_ear_names[ear]));
        memcpy(pair + (size_t)ear * length, x, length * sizeof *x);
    }
    const es_take *left = own ? es_session_reference(session, loudspeaker, ES_LEFT) : NULL;
    for (int ear = 0; ear < ES_EARS && own; ear++) {
        const es_take *take = es_session_reference(session, loudspeaker, ear);
        if (!deconvolved || take != left) {
            es_deconvolved_free(deconvolved);
            deconvolved = es_take_deconvolve_stored(inverse, session, take, error);
        }
        if (!deconvolved)
            return false;
        es_deconvolved_excerpt(deconvolved, 0, ear, -before_s, pair + (size_t)ear * length, length);
    }
    *out = (es_surveyed_reference){
        es_features_read(pair, pair + length, length, es_samples(before_s, rate_hz), rate_hz),
        left ? left->readings : es_take_blank(ES_TAKE_REFERENCE).readings,
        left ? es_session_take_name(session, left)
             : es_format("%s/calibration-reference.json", session->folder),
        false};
    return true;
}
