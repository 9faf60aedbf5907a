/* calibrate reference: the loudspeakers and microphones, for a day's sessions. */
#include "observe/reference.h"
#include "calibrate/calibrate.h"
#include "dsp/loudness.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "formats/microphone.h"
#include "import/import.h"

#define PURE_SHARE 0.95

/* What the reading would be at 94 dB SPL, from the middle half of a calibrator's tone. */
static bool read_tone(const es_sound *tone, int channel, double tone_db, double *sensitivity_db,
                      es_error *error)
{
    if ((size_t)channel > tone->channels || (double)tone->frames < 0.2 * tone->rate_hz)
        return ES_FAIL(error, "the calibrator's tone must last 0.2 s, on channel %d", channel);
    size_t length = tone->frames / 2;
    ES_AUTO double *x = es_copy(es_sound_channel(tone, (size_t)channel - 1) + length / 2, length);
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double peak = es_peak(x, length);
    *sensitivity_db = es_level_db(x, length) + 94 - tone_db;
    es_fade(x, length, length / 2, length / 2);
    es_fft_forward(fft, x, length, spectrum);
    size_t top = 0;
    for (size_t bin = 0; bin < fft->bins; bin++)
        top = es_power(spectrum[bin]) > es_power(spectrum[top]) ? bin : top;
    double hz = es_fft_hz(fft, top, tone->rate_hz);
    if (peak > 0.99)
        return ES_FAIL(error, "the calibrator's tone is clipped; lower the input gain");
    return (hz > 200 &&
            es_band_energy(fft, spectrum, 0.9 * hz, 1.1 * hz, tone->rate_hz) >
                PURE_SHARE * es_band_energy(fft, spectrum, 0, tone->rate_hz, tone->rate_hz)) ||
           ES_FAIL(error, "no calibrator's tone was heard; check that it is on and seated on the "
                          "left microphone");
}

bool es_calibrator_sensitivity(const es_sound *tone, const es_origin *origin,
                               const es_reference_options *options, double *sensitivity_db,
                               es_error *error)
{
    ES_OWNED(es_sound) *file = tone ? NULL : es_sound_read(options->calibrator, error);
    int channel = file && file->channels > 1 ? ES_MAX(1, origin->channels[ES_LEFT]) : 1;
    return (tone || file) &&
           (read_tone(tone ? tone : file, channel, options->calibrator_db, sensitivity_db, error) ||
            ES_FAIL_AT(error, "--calibrator %s", options->calibrator));
}

static void remove_microphone(json_t *record, const es_curve *microphone, double rate_hz)
{
    size_t length = json_array_size(json_object_get(record, "left"));
    ES_OWNED(es_fft) *fft = es_fft_new(16 * length);
    ES_AUTO double complex *inverse = es_curve_spectrum(microphone, -1, fft, rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = es_json_doubles(json_object_get(record, es_ear_names[ear]));
        es_fft_filter(fft, inverse, x, length, x, length);
        json_object_set_new(record, es_ear_names[ear], es_json_numbers(x, length, 12));
    }
}

static json_t *describe(const es_session *session, const es_curve *microphone,
                        double sensitivity_db, es_error *error)
{
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    ES_OWNED(json_t) *records = json_array();
    double loudest_db = -INFINITY;
    for (int loudspeaker = 1; es_has_reference(session, loudspeaker); loudspeaker++) {
        json_t *record = es_reference_record(inverse, session, loudspeaker, error);
        if (!record)
            return NULL;
        if (microphone)
            remove_microphone(record, microphone, session->sweep->rate_hz);
        loudest_db = fmax(loudest_db, es_json_number(record, "loudest_dba_fs"));
        json_array_append_new(records, record);
    }
    /* A recorded sweep's level is that of its file. */
    loudest_db -= es_power_db(pow(es_peak(session->sweep->samples, session->sweep->frames), 2));
    const es_take *take = es_session_reference(session, 1, ES_LEFT);
    return es_calibration_new(
        ES_CALIBRATION_REFERENCE,
        json_pack("{sf sf so so so sb s[] sO* sO* sO}", "rate_hz", session->sweep->rate_hz,
                  "drift_ppm", take->drift_ppm, "snr_db", es_json_rounded(take->readings.snr_db, 1),
                  "sensitivity_db", es_json_rounded(sensitivity_db, 2), "full_scale_dba",
                  es_json_rounded(loudest_db - sensitivity_db + 94, 1), "microphone_removed",
                  microphone != NULL, "warnings", "rig", json_object_get(session->about, "rig"),
                  "mixer", json_object_get(session->about, "mixer"), "loudspeakers", records));
}

bool es_import_reference(const es_origin *origin, const es_reference_options *options,
                         const char *folder, double *sensitivity_db, es_error *error)
{
    es_import_settings files = {
        origin->sweep,
        .references = {origin->recordings[0],
                       origin->recording_count > 1 ? origin->recordings[1] : NULL},
        .channels = {origin->channels[ES_LEFT], origin->channels[ES_RIGHT]}};
    return (!options->calibrator ||
            es_calibrator_sensitivity(NULL, origin, options, sensitivity_db, error)) &&
           es_import_into(folder, &files, origin->person, error);
}

json_t *es_calibrate_reference(const es_origin *origin, const es_reference_options *options,
                               es_reference_source *source, es_error *error)
{
    ES_OWNED(es_curve) *microphone =
        options->microphone ? es_microphone_read(options->microphone, error) : NULL;
    ES_AUTO char *folder = microphone || !options->microphone ? es_folder_temporary(error) : NULL;
    if (!folder)
        return NULL;
    double sensitivity_db = options->sensitivity_db;
    bool recorded = source(origin, options, folder, &sensitivity_db, error);
    ES_OWNED(es_session) *session = recorded ? es_session_open(folder, error) : NULL;
    json_t *calibration = session ? describe(session, microphone, sensitivity_db, error) : NULL;
    es_folder_remove(folder);
    if (calibration && microphone && origin->rig)
        es_json_say(json_object_get(calibration, "warnings"),
                    "The microphone's curve is taken out of the reference. That is right only if "
                    "other microphones go in the ears; the same ones cancel by themselves.");
    return calibration;
}
