/* What a calibration of any kind is to do. */
#include "acquire/calibration_settings.h"

#include "acquire/calibration.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "rig/operator.h"

es_calibration_settings es_calibration_defaults(es_calibration_kind kind)
{
    return (es_calibration_settings){
        kind, .reference = {.sensitivity_db = NAN, .calibrator_db = 94}, .seatings = 5,
        .against = {
            .least_sdr_db = NAN, .most_sd_db = NAN, .most_itd_us = NAN, .most_ild_db = NAN}};
}

size_t es_most_recordings(es_calibration_kind kind)
{
    static const size_t most[ES_CALIBRATION_KINDS] = {ES_MOST_LOUDSPEAKERS, ES_EARS,
                                                      ES_MOST_RECORDINGS, 0};
    return most[kind];
}

es_calibration_settings *es_calibration_settings_new(const char *kind, es_error *error)
{
    for (es_calibration_kind known = 0; known < ES_CALIBRATION_KINDS; known++)
        if (!strcmp(kind, es_calibration_names[known])) {
            es_calibration_settings *settings = es_alloc(1, sizeof *settings);
            *settings = es_calibration_defaults(known);
            return settings;
        }
    return ES_FAIL_NULL(
        error, "'%s' is no calibration; choose room, reference, headphones or against", kind);
}

void es_calibration_settings_free(es_calibration_settings *settings)
{
    if (!settings)
        return;
    const char **texts[] = {&settings->rig,
                            &settings->sweep,
                            &settings->reference.microphone,
                            &settings->reference.calibrator,
                            &settings->subject,
                            &settings->model,
                            &settings->measured,
                            &settings->anechoic};
    for (size_t i = 0; i < ES_COUNT(texts); i++)
        es_replace_text(texts[i], NULL);
    for (size_t i = 0; i < settings->recording_count; i++)
        es_replace_text(&settings->recordings[i], NULL);
    free(settings);
}

static bool is_for(const es_calibration_settings *settings, bool suits, es_error *error)
{
    return suits || ES_FAIL(error, "that setting is not for a calibration of the kind '%s'",
                            es_calibration_names[settings->kind]);
}

static bool has_sound(const es_calibration_settings *settings, es_error *error)
{
    return is_for(settings, settings->kind != ES_CALIBRATION_AGAINST, error);
}

static bool is_kind(const es_calibration_settings *settings, es_calibration_kind kind,
                    es_error *error)
{
    return is_for(settings, settings->kind == kind, error);
}

static bool is_within(double value, double lowest, double highest, const char *what,
                      es_error *error)
{
    return (value >= lowest && value <= highest) ||
           ES_FAIL(error, "%s must be from %g to %g", what, lowest, highest);
}

static bool put_text(const char **place, const char *text)
{
    es_replace_text(place, text);
    return true;
}

bool es_calibration_set_rig(es_calibration_settings *settings, const char *path, es_error *error)
{
    return has_sound(settings, error) && put_text(&settings->rig, path);
}

bool es_calibration_set_sweep(es_calibration_settings *settings, const char *path, es_error *error)
{
    return has_sound(settings, error) && put_text(&settings->sweep, path);
}

bool es_calibration_add_recording(es_calibration_settings *settings, const char *path,
                                  es_error *error)
{
    return has_sound(settings, error) &&
           is_within((double)settings->recording_count + 1, 1,
                     (double)es_most_recordings(settings->kind), "the number of recordings",
                     error) &&
           put_text(&settings->recordings[settings->recording_count++], path);
}

bool es_calibration_set_channels(es_calibration_settings *settings, int left, int right,
                                 es_error *error)
{
    if (left < 1 || right < 1 || left == right)
        return ES_FAIL(error, "the ears need two different channels, counted from 1");
    if (!has_sound(settings, error))
        return false;
    settings->channels[ES_LEFT] = left;
    settings->channels[ES_RIGHT] = right;
    return true;
}

bool es_calibration_set_distance(es_calibration_settings *settings, double metres, es_error *error)
{
    if (!is_kind(settings, ES_CALIBRATION_ROOM, error) ||
        !is_within(metres, 0.2, 10, "the distance", error))
        return false;
    settings->distance_m = metres;
    return true;
}

bool es_calibration_set_microphone(es_calibration_settings *settings, const char *path,
                                   es_error *error)
{
    return is_kind(settings, ES_CALIBRATION_REFERENCE, error) &&
           put_text(&settings->reference.microphone, path);
}

bool es_calibration_set_sensitivity(es_calibration_settings *settings, double level_db,
                                    es_error *error)
{
    if (!is_kind(settings, ES_CALIBRATION_REFERENCE, error) ||
        !is_within(level_db, -90, 20, "the sensitivity", error))
        return false;
    settings->reference.sensitivity_db = level_db;
    return put_text(&settings->reference.calibrator, NULL);
}

bool es_calibration_set_calibrator(es_calibration_settings *settings, const char *tone,
                                   double level_db, es_error *error)
{
    if (!is_kind(settings, ES_CALIBRATION_REFERENCE, error) ||
        !is_within(level_db, 70, 130, "the calibrator's level", error))
        return false;
    settings->reference.sensitivity_db = NAN;
    settings->reference.calibrator_db = level_db;
    return put_text(&settings->reference.calibrator, tone);
}

bool es_calibration_set_headphones(es_calibration_settings *settings, const char *subject,
                                   const char *model, es_error *error)
{
    return is_kind(settings, ES_CALIBRATION_HEADPHONES, error) &&
           put_text(&settings->subject, subject) && put_text(&settings->model, model);
}

bool es_calibration_set_seatings(es_calibration_settings *settings, size_t count, es_error *error)
{
    if (!is_kind(settings, ES_CALIBRATION_HEADPHONES, error) ||
        !is_within((double)count, 1, ES_MOST_RECORDINGS, "the number of seatings", error))
        return false;
    settings->seatings = count;
    return true;
}

bool es_calibration_set_dummy_head(es_calibration_settings *settings, const char *measured,
                                   const char *anechoic, es_error *error)
{
    return is_kind(settings, ES_CALIBRATION_AGAINST, error) &&
           put_text(&settings->measured, measured) && put_text(&settings->anechoic, anechoic);
}

static json_t *calibrate_headphones(const es_calibration_settings *settings,
                                    const es_origin *origin, es_error *error)
{
    json_t *calibration = origin->rig ? es_measure_headphones(origin, settings->seatings, error)
                                      : es_calibrate_headphones(origin, error);
    if (calibration)
        json_object_update_new(
            calibration, json_pack("{so so}", "subject",
                                   es_json_text(settings->subject ? settings->subject : ""),
                                   "model", es_json_text(settings->model ? settings->model : "")));
    return calibration;
}

static json_t *calibrate(const es_calibration_settings *settings, const es_callbacks *person,
                         es_error *error)
{
    es_origin origin = {settings->rig,
                        settings->sweep,
                        settings->recordings,
                        settings->recording_count,
                        {settings->channels[ES_LEFT], settings->channels[ES_RIGHT]},
                        person,
                        settings->console};
    if (settings->kind == ES_CALIBRATION_AGAINST)
        return settings->measured && settings->anechoic
                   ? es_calibrate_against(settings->measured, settings->anechoic,
                                          &settings->against, error)
                   : ES_FAIL_NULL(error, "give the dummy head's measurement and its anechoic set");
    if (!origin.sweep != !origin.recording_count || !origin.sweep == !origin.rig)
        return ES_FAIL_NULL(error, "give either a rig, or a sweep and recordings of it");
    if (settings->kind == ES_CALIBRATION_ROOM)
        return (origin.rig ? es_measure_room : es_calibrate_room)(&origin, settings->distance_m,
                                                                  error);
    if (settings->kind == ES_CALIBRATION_REFERENCE)
        return es_calibrate_reference(&origin, &settings->reference,
                                      origin.rig ? es_record_reference : es_import_reference,
                                      error);
    return calibrate_headphones(settings, &origin, error);
}

char *es_calibrate_with(const es_calibration_settings *settings, const char *path,
                        const es_callbacks *callbacks, es_error *error)
{
    ES_OWNED(json_t) *calibration =
        !path || es_check_outside_sessions(path, error)
            ? calibrate(settings, es_callbacks_or_none(callbacks), error)
            : NULL;
    return calibration && (!path || es_json_write(calibration, path, error))
               ? es_json_dump(calibration)
               : NULL;
}
