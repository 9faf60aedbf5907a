/* earshot export: a set in the form that a renderer wants. */
#include "export/export.h"
#include "cli/commands.h"
#include "export/formats.h"
#include "formats/calibration.h"
#include "formats/file.h"
#include "formats/headphones.h"
#include "formats/sofa.h"

static int read_settings(const cli_call *call, es_export_settings *settings)
{
    es_error error;
    const char *value = NULL;
    for (const cli_option *option = call->command->options; option->name; option++)
        for (size_t i = 0;
             strcmp(option->name, "output") != 0 && (value = cli_value_at(call, option->name, i));
             i++)
            if (!es_export_set_option(settings, option->name, option->value ? value : "yes",
                                      &error))
                return strcmp(option->name, "headphones") != 0
                           ? cli_usage(call, "--%s", error.message)
                           : cli_failure(&error);
    return es_export_choose_format(settings, cli_value(call, "output"), &settings->format, &error)
               ? EXIT_SUCCESS
               : cli_usage(call, "%s", error.message);
}

static bool check_outputs(const cli_call *call, es_export_format format, es_error *error)
{
    const char *output = cli_value(call, "output");
    ES_AUTO char *companion = format == ES_EXPORT_PIPEWIRE ? es_pipewire_sofa_path(output) : NULL;
    return (format == ES_EXPORT_WAV ? cli_check_inputs : cli_check_output)(call, output, error) &&
           (!companion || cli_check_output(call, companion, error));
}

static int export_headphones(const cli_call *call, const es_export_settings *settings)
{
    size_t usable = 1 + !!cli_value(call, "set") + !!cli_value(call, "format");
    if (settings->format != ES_EXPORT_SOFA || json_object_size(call->values) > usable)
        return cli_usage(call,
                         "a calibration is written as NAME.sofa, and takes no option but --set");
    es_error error;
    ES_OWNED(json_t) *calibration =
        es_calibration_read(call->operands[0], ES_CALIBRATION_HEADPHONES, &error);
    ES_OWNED(es_set) *seatings = calibration ? es_seatings_set(calibration, &error) : NULL;
    if (calibration && !seatings)
        es_error_prefix(&error, "%s", call->operands[0]);
    if (!seatings)
        return cli_failure(&error);
    json_object_update(seatings->attributes, settings->attributes);
    if (!es_sofa_write_headphones(seatings, cli_value(call, "output"), &error))
        return cli_failure(&error);
    fprintf(stderr, "Wrote %s: SimpleHeadphoneIR, %zu seating(s).\n", cli_value(call, "output"),
            seatings->count);
    return EXIT_SUCCESS;
}

static int run(const cli_call *call)
{
    es_error error;
    ES_OWNED(es_export_settings) *settings = es_export_settings_new();
    int status = read_settings(call, settings);
    if (status != EXIT_SUCCESS)
        return status;
    if (!check_outputs(call, settings->format, &error))
        return cli_failure(&error);
    if (es_file_starts_with(call->operands[0], "{"))
        return export_headphones(call, settings);
    ES_OWNED(es_set) *set = es_sofa_read(call->operands[0], &error);
    return set && es_export_with(set, cli_value(call, "output"), settings, &cli_notes, &error)
               ? EXIT_SUCCESS
               : cli_failure(&error);
}

const cli_command cli_export = {
    "export",
    "write a set at another rate or length, equalised, or for a renderer",
    "IN.sofa|HEADPHONES.json",
    1,
    1,
    run,
    .options =
        {{"output", "OUT", "NAME.sofa, .csv, .wav, .mhr or .conf; or a new folder of WAV files",
          true},
         {"format", "NAME", "sofa, csv, hesuvi, loudspeakers, mhr, pipewire or wav (by the ending)",
          false},
         {"layout", "NAME", ES_LAYOUT_NAMES ", for .wav (HeSuVi's) and .conf (7.1)", false},
         {"fill", NULL, "complete the sphere first", false},
         {"rate", "HZ", "resample", false},
         {"length", "SAMPLES", "shorten or pad", false},
         {"diffuse-field", NULL, "divide by the mean over all directions", false},
         {"headphones", "FILE", "apply an equaliser from 'earshot calibrate headphones'", false},
         {"minimum-phase", NULL, "with the delays in Data.Delay, or in other formats built in",
          false},
         {"built-in-delays", NULL, "build them in for SOFA too; ffmpeg misreads Data.Delay", false},
         {"gain", "DB", "change the level of all responses", false},
         {"normalise", NULL, "or bring their highest peak to 1 dB below full scale", false},
         {"set", "NAME=VALUE", "give a SOFA attribute, such as License; may be repeated", false},
         {"plain", NULL, "leave out the file's own variables and ear positions, for libmysofa",
          false},
         {"swap-ears", NULL, "mend a set whose channels were exchanged", false},
         {"mirror", NULL, "mend a set whose azimuths run clockwise", false}},
    .notes = ".mhr is for OpenAL Soft, and .conf for PipeWire. A headphone calibration becomes "
             "SimpleHeadphoneIR."};
