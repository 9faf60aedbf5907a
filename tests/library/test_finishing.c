/* Filling, export and calibration through the public headers. */
#include "earshot/earshot.h"
#include "tests/support/check.h"
#include "tests/support/rendering.h"

static void keep_note(void *notes, const char *text)
{
    es_json_say(notes, "%s", text);
}

TEST(a_program_fills_and_exports_as_the_commands_do)
{
    es_error error;
    ES_OWNED(es_set) *ring = kemar_ring(30);
    ES_OWNED(es_set) *full = es_set_fill(ring, NULL, NULL, &error);
    require(full, &error);
    assert_false(es_set_is_predicted(full, es_set_nearest(full, (es_direction){30, 0, 1})));
    assert_true(es_set_is_predicted(full, es_set_nearest(full, (es_direction){30, 40, 1})));
    assert_null(es_set_fill(ring, NULL, "no.model", &error));
    assert_int_equal(es_error_code(&error), ES_ERROR_NOT_FOUND);

    ES_OWNED(json_t) *notes = json_array();
    es_callbacks *callbacks = es_callbacks_new(notes);
    es_callbacks_set_note(callbacks, keep_note);
    es_export_settings *settings = es_export_settings_new();
    require(es_export_set_option(settings, "layout", "5.1.4", &error) &&
                es_export_set_option(settings, "gain", "12", &error) &&
                es_export_set_option(settings, "minimum-phase", "yes", &error),
            &error);
    assert_false(es_export_set_option(settings, "gain", "500", &error));
    assert_false(es_export_set_option(settings, "normalize", "yes", &error));
    assert_contains(error.message, "did you mean 'normalise'");
    require(es_export_with(full, "own.wav", settings, callbacks, &error) &&
                es_export_with(ring, "ring.sofa", NULL, NULL, &error),
            &error);
    assert_contains(json_string_value(json_array_get(notes, 0)), "passes full scale");
    assert_false(es_export_with(full, "own.ogg", NULL, NULL, &error));
    es_export_settings_free(settings);
    es_callbacks_free(callbacks);
    succeeds(
        "earshot export ring.sofa -o command.wav --fill --layout 5.1.4 --gain 12 --minimum-phase");
    ES_OWNED(es_sound) *own = load_sound("own.wav");
    ES_OWNED(es_sound) *command = load_sound("command.wav");
    assert_int_equal(own->channels, 20);
    for (size_t i = 0; i < own->channels * own->frames; i++)
        assert_near(own->samples[i], command->samples[i], 1e-5);
}

/* It frees the settings. */
static json_t *calibrated(es_calibration_settings *settings, const char *path)
{
    es_error error;
    ES_AUTO char *text = es_calibrate_with(settings, path, NULL, &error);
    es_calibration_settings_free(settings);
    require(text, &error);
    return json_loads(text, 0, NULL);
}

static es_calibration_settings *from_take(const char *kind, const char *take)
{
    es_error error;
    es_calibration_settings *settings = es_calibration_settings_new(kind, &error);
    require(settings && es_calibration_set_sweep(settings, "s/sweep.wav", &error) &&
                es_calibration_add_recording(settings, take, &error) &&
                es_calibration_set_channels(settings, 1, 2, &error),
            &error);
    return settings;
}

TEST(a_program_makes_each_kind_of_calibration)
{
    es_error error;
    ES_OWNED(rendering) *setup = rendering_new("plain-wall", "");
    store_takes(setup, ES_TAKE_EARS, 180, -150, 30);
    es_calibration_settings *settings = from_take("room", "s/takes/0001.wav");
    assert_false(es_calibration_set_seatings(settings, 3, &error));
    assert_false(es_calibration_set_distance(settings, 50, &error));
    require(es_calibration_set_distance(settings, 1.2, &error), &error);
    ES_OWNED(json_t) *room = calibrated(settings, NULL);
    ES_OWNED(json_t) *same = answers("earshot calibrate room --sweep s/sweep.wav --recording "
                                     "s/takes/0001.wav --distance 1.2 --json");
    assert_true(json_equal(member(room, "advice"), member(same, "advice")));
    assert_near(number(room, "echoes.0.delay_ms"), number(same, "echoes.0.delay_ms"), 0);

    settings = from_take("reference", "s/takes/0001.wav");
    require(es_calibration_set_calibrator(settings, "unused.wav", 114, &error) &&
                es_calibration_set_sensitivity(settings, -20, &error) &&
                es_calibration_set_microphone(
                    settings, source_path("calibration/example-microphone.txt"), &error),
            &error);
    ES_OWNED(json_t) *reference = calibrated(settings, "reference.json");
    assert_near(number(reference, "sensitivity_db"), -20, 0);
    assert_contains(succeeds("earshot info reference.json").out, "own response is removed");

    settings = from_take("headphones", "s/takes/0002.wav");
    require(es_calibration_set_headphones(settings, "Ada", NULL, &error), &error);
    ES_OWNED(json_t) *headphones = calibrated(settings, NULL);
    assert_string_equal(es_json_string(headphones, "subject"), "Ada");

    settings = es_calibration_settings_new("against", &error);
    assert_null(es_calibrate_with(settings, NULL, NULL, &error));
    assert_false(es_calibration_set_rig(settings, "rig.ini", &error));
    require(es_calibration_set_dummy_head(settings, "s", "head.sofa", &error), &error);
    ES_OWNED(json_t) *against = calibrated(settings, NULL);
    assert_between(number(against, "sdr_db"), 10, 60);
    assert_null(es_calibration_settings_new("hall", &error));
}
