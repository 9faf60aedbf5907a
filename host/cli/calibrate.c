/* earshot calibrate room|reference|headphones|against. */
#include "acquire/calibration_settings.h"
#include "cli/calibration_text.h"
#include "cli/commands.h"
#include "cli/estimation.h"
#include "cli/watched.h"
#include "formats/file.h"
#include "formats/wav.h"

#define ORIGIN_OPTIONS(recording)                                                                  \
    {"rig", "FILE", "run live on this rig (rig.ini)", false},                                      \
        {"sweep", "S.wav", "or use recordings of this sweep", false},                              \
        {"recording", "R.wav", recording, false},                                                  \
    {                                                                                              \
        "channels", "LEFT,RIGHT", "where the microphones are in the recordings (1,2)", false       \
    }

static int read_origin(const cli_call *call, es_calibration_settings *settings)
{
    settings->sweep = cli_value(call, "sweep");
    settings->recording_count =
        cli_values(call, "recording", settings->recordings, ES_MOST_RECORDINGS);
    if (!settings->sweep != !settings->recording_count ||
        (settings->sweep && cli_value(call, "rig")))
        return cli_usage(call, "give either --rig, or --sweep and --recording");
    if (cli_value_at(call, "recording", es_most_recordings(settings->kind)))
        return cli_usage(call, "give --recording at most %zu time(s)",
                         es_most_recordings(settings->kind));
    settings->rig = settings->sweep ? NULL : cli_rig_path(call);
    return cli_channels(call, settings->channels) ? EXIT_SUCCESS : EXIT_USAGE;
}

static bool write_filter(const json_t *calibration, const char *path, es_error *error)
{
    ES_OWNED(es_set) *pulses = es_set_new(1, 1, es_json_number(calibration, "rate_hz"));
    pulses->samples[ES_LEFT] = pulses->samples[ES_RIGHT] = 1;
    ES_OWNED(es_set) *filter =
        es_equaliser_apply(calibration, pulses, es_samples(0.04, pulses->rate_hz));
    ES_OWNED(json_t) *warnings = json_array();
    es_warn_of_full_scale(filter->samples, ES_EARS * filter->length, path, "turn it down there",
                          warnings);
    cli_print_lines(stderr, "warning: ", warnings);
    return es_sound_write(&(es_sound){ES_EARS, filter->length, filter->rate_hz, filter->samples},
                          path, error);
}

/* A live calibration shows on any operator's page, which can stop it. */
static json_t *calibrate_watched(es_calibration_settings *settings, const char *path,
                                 es_error *error)
{
    cli_watched watched =
        settings->rig ? cli_watch(settings->rig, (es_run_setup){"calibrating", .pauses = true})
                      : (cli_watched){.person = settings->sweep ? cli_terminal() : NULL};
    settings->console = watched.console;
    ES_AUTO char *text = es_calibrate_with(settings, path, watched.person, error);
    if (settings->rig)
        cli_unwatch(&watched, text, error);
    return text ? json_loads(text, 0, NULL) : NULL;
}

static int calibrate(const cli_call *call, es_calibration_settings *settings)
{
    int status =
        settings->kind == ES_CALIBRATION_AGAINST ? EXIT_SUCCESS : read_origin(call, settings);
    if (status != EXIT_SUCCESS)
        return status;
    es_error error;
    const char *output = cli_value(call, "output");
    const char *filter = cli_value(call, "filter");
    ES_OWNED(json_t) *calibration = (!output || cli_check_output(call, output, &error)) &&
                                            (!filter || cli_check_output(call, filter, &error))
                                        ? calibrate_watched(settings, output, &error)
                                        : NULL;
    if (!calibration || (filter && !write_filter(calibration, filter, &error)))
        return cli_failure(&error);
    cli_print_calibration(call, calibration);
    fflush(stdout);
    if (output)
        fprintf(stderr, "Wrote %s. To use it, put '%s = %s' under [calibration] in rig.ini.\n",
                output, es_json_string(calibration, "kind"), output);
    return json_is_false(json_object_get(calibration, "passed")) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_room(const cli_call *call)
{
    es_calibration_settings settings = es_calibration_defaults(ES_CALIBRATION_ROOM);
    return cli_number(call, "distance", 0.2, 10, &settings.distance_m) ? calibrate(call, &settings)
                                                                       : EXIT_USAGE;
}

static int run_reference(const cli_call *call)
{
    es_calibration_settings settings = es_calibration_defaults(ES_CALIBRATION_REFERENCE);
    es_reference_options *options = &settings.reference;
    options->microphone = cli_value(call, "microphone");
    options->calibrator = cli_value(call, "calibrator");
    if (!cli_number(call, "sensitivity", -90, 20, &options->sensitivity_db) ||
        !cli_number(call, "calibrator-db", 70, 130, &options->calibrator_db))
        return EXIT_USAGE;
    if (options->calibrator && !isnan(options->sensitivity_db))
        return cli_usage(call, "give --calibrator or --sensitivity, not both");
    return calibrate(call, &settings);
}

static int run_headphones(const cli_call *call)
{
    es_calibration_settings settings = es_calibration_defaults(ES_CALIBRATION_HEADPHONES);
    settings.subject = cli_value(call, "subject");
    settings.model = cli_value(call, "model");
    return cli_count(call, "seatings", 1, ES_MOST_RECORDINGS, &settings.seatings)
               ? calibrate(call, &settings)
               : EXIT_USAGE;
}

static int run_against(const cli_call *call)
{
    es_calibration_settings settings = es_calibration_defaults(ES_CALIBRATION_AGAINST);
    es_against_options *options = &settings.against;
    settings.measured = call->operands[0];
    settings.anechoic = call->operands[1];
    options->compare.align = cli_value(call, "align") != NULL;
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, &options->estimate, &model);
    if (status != EXIT_SUCCESS)
        return status;
    options->estimate.low_hz = options->estimate.high_hz = 0;
    if (!cli_band(call, &options->compare.low_hz, &options->compare.high_hz) ||
        !cli_number(call, "min-sdr", -50, 150, &options->least_sdr_db) ||
        !cli_number(call, "max-sd", 0, 100, &options->most_sd_db) ||
        !cli_number(call, "max-itd", 0, 2000, &options->most_itd_us) ||
        !cli_number(call, "max-ild", 0, 100, &options->most_ild_db))
        return EXIT_USAGE;
    return calibrate(call, &settings);
}

static const cli_command room = {
    "calibrate room",
    "find the noise, the reverberation and the echoes, and say what to move",
    "",
    0,
    0,
    run_room,
    .options = {
        ORIGIN_OPTIONS("made with the head absent; one for each loudspeaker"),
        {"distance", "METRES", "of the loudspeaker, for the advice (the rig's, or 1.5)", false},
        {"output", "FILE", "keep the result", false},
        CLI_JSON_OPTION}};

static const cli_command reference = {
    "calibrate reference",
    "record the loudspeakers and microphones once, for a day's subjects",
    "",
    0,
    0,
    run_reference,
    .options = {{"output", "FILE", "where to write it", true},
                ORIGIN_OPTIONS("made with the head absent; give it twice for left, right"),
                {"microphone", "FILE",
                 "remove this response (.txt, .frd or .cal) of a measuring microphone", false},
                {"calibrator", "live|TONE.wav",
                 "learn the sensitivity from a calibrator on the left microphone", false},
                {"calibrator-db", "DB", "its level, in dB SPL (94)", false},
                {"sensitivity", "DBFS", "or give what 94 dB SPL reads, at the present input gain",
                 false},
                CLI_JSON_OPTION},
    .notes = "A sensitivity in a maker's file holds for one input gain only, so it is never used."};

static const cli_command headphones = {
    "calibrate headphones",
    "make an equaliser for a person's headphones",
    "",
    0,
    0,
    run_headphones,
    .options = {{"output", "FILE", "where to write it", true},
                ORIGIN_OPTIONS("of both ears; give it once for each seating"),
                {"subject", "NAME", "who wears them, as in their session", false},
                {"model", "TEXT", "the headphones' make and model", false},
                {"seatings", "N", "how often to put them on, live (5)", false},
                {"filter", "OUT.wav", "also write the equaliser's impulse response", false},
                CLI_JSON_OPTION}};

static const cli_command against = {
    "calibrate against",
    "score a dummy head against its anechoic set, and learn a correction",
    "SESSION|ROOM.sofa ANECHOIC.sofa",
    2,
    2,
    run_against,
    .options = {{"output", "FILE", "keep the result and the correction", false},
                CLI_ESTIMATE_OPTIONS,
                {"band", "LOW:HIGH", "of the scores, in Hz (200:16000, or less at a low rate)",
                 false},
                {"align", NULL,
                 "also fit a delay for each direction, for a head that is off centre", false},
                {"min-sdr", "DB", "fail below this", false},
                {"max-sd", "DB", "fail above this", false},
                {"max-itd", "US", "fail above this", false},
                {"max-ild", "DB", "fail above this", false},
                {"detail", NULL, "also print the scores by direction, band, method and K", false},
                CLI_JSON_OPTION},
    .notes = "The exit status is 1 if a limit is missed."};

const cli_command cli_calibrate = {
    "calibrate", "check the room, the rig and the headphones",
    .kinds = (const cli_command *const[]){&room, &reference, &headphones, &against, NULL}};
