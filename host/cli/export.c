/* earshot export: a set in the form that a renderer wants. */
#include "hrtf/export.h"
#include "cli/commands.h"
#include "cli/description.h"
#include "dsp/arrival.h"
#include "formats/calibration.h"
#include "hrtf/shape.h"

#define NOTICEABLE_LOSS 0.05

static int run(const cli_call *call)
{
    const char *output = cli_value(call, "output");
    size_t format = es_export_format_of(output);
    es_shape shape = {.mirror = cli_value(call, "mirror") != NULL,
                      .swap_ears = cli_value(call, "swap-ears") != NULL,
                      .diffuse_field = cli_value(call, "diffuse-field") != NULL,
                      .minimum_phase = cli_value(call, "minimum-phase") != NULL};
    if (!cli_choice(call, "format", es_export_names, ES_EXPORTS, &format) ||
        !cli_number(call, "rate", ES_LOWEST_RATE_HZ, ES_HIGHEST_RATE_HZ, &shape.rate_hz) ||
        !cli_count(call, "length", 8, 65536, &shape.length))
        return EXIT_USAGE;
    es_error error;
    const char *named = cli_value(call, "headphones");
    ES_OWNED(json_t) *headphones =
        named ? es_calibration_read(named, ES_CALIBRATION_HEADPHONES, &error) : NULL;
    ES_OWNED(es_set) *set =
        (headphones || !named) && (format == ES_EXPORT_WAV ? cli_check_inputs
                                                           : cli_check_output)(call, output, &error)
            ? es_sofa_read(call->operands[0], &error)
            : NULL;
    if (!set)
        return cli_failure(&error);
    shape.headphones = headphones;
    double lost = 0;
    ES_AUTO double *delays = NULL;
    ES_OWNED(es_set) *shaped = es_set_shape(
        set, &shape,
        format == ES_EXPORT_SOFA && !cli_value(call, "built-in-delays") ? &delays : NULL, &lost);
    if (!es_export(shaped, delays, (es_export_format)format, output, &error))
        return cli_failure(&error);
    if (format == ES_EXPORT_SOFA)
        cli_warn_of_size(shaped, output);
    cli_warn_of_quality(shaped);
    if (!shaped->quality && shape.mirror != shape.swap_ears && es_is_mirrored(set))
        fprintf(
            stderr,
            "The facing ear now leads. But if %s, this is the person's mirror image, and %s was "
            "needed.\n",
            shape.mirror ? "the channels were exchanged" : "the azimuths ran clockwise",
            shape.mirror ? "--swap-ears" : "--mirror");
    if (lost > NOTICEABLE_LOSS)
        fprintf(stderr,
                "warning: --length %zu cuts off up to %.0f%% of a response's energy; "
                "--minimum-phase would lose less.\n",
                shape.length, 100 * lost);
    fprintf(stderr, "Wrote %s: %s, %zu samples at %g Hz.\n", output, es_export_names[format],
            shaped->length, shaped->rate_hz);
    return EXIT_SUCCESS;
}

const cli_command cli_export = {
    "export",
    "write a set at another rate or length, equalised, or as WAV or CSV",
    "IN.sofa",
    1,
    1,
    run,
    .options = {
        {"output", "OUT", "NAME.sofa, NAME.csv, NAME.wav for HeSuVi, or a new folder of WAV files",
         true},
        {"format", "NAME", "sofa, csv, hesuvi or wav, whatever the output is called", false},
        {"rate", "HZ", "resample", false},
        {"length", "SAMPLES", "shorten or pad", false},
        {"diffuse-field", NULL, "divide by the mean over all directions", false},
        {"headphones", "FILE", "apply an equaliser from 'earshot calibrate headphones'", false},
        {"minimum-phase", NULL, "with the delays in Data.Delay, or in other formats built in",
         false},
        {"built-in-delays", NULL, "build them in for SOFA too; ffmpeg misreads Data.Delay", false},
        {"swap-ears", NULL, "mend a set whose channels were exchanged", false},
        {"mirror", NULL, "mend a set whose azimuths run clockwise", false}}};
