/* earshot calibrate room|reference|headphones|against. */
#include "acquire/calibration.h"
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

enum { MOST_RECORDINGS = 64 };

static int read_origin(const cli_call *call, size_t most, const char **recordings,
                       es_origin *origin)
{
    *origin = (es_origin){cli_value(call, "rig"), cli_value(call, "sweep"), recordings,
                          cli_values(call, "recording", recordings, MOST_RECORDINGS),
                          .person = cli_terminal()};
    if (!origin->sweep != !origin->recording_count || (origin->sweep && origin->rig))
        return cli_usage(call, "give either --rig, or --sweep and --recording");
    if (origin->recording_count > most)
        return cli_usage(call, "give --recording at most %zu time(s)", most);
    origin->rig = origin->sweep ? NULL : cli_rig_path(call);
    es_error error;
    if (cli_value(call, "output") && !cli_check_output(call, cli_value(call, "output"), &error))
        return cli_failure(&error);
    return cli_channels(call, origin->channels) ? EXIT_SUCCESS : EXIT_USAGE;
}

/* A live calibration shows on any operator's page, which can stop it. */
static cli_watched watch(es_origin *origin)
{
    if (!origin->rig)
        return (cli_watched){0};
    cli_watched watched = cli_watch(origin->rig, (es_run_setup){"calibrating", .pauses = true});
    origin->person = watched.person;
    origin->console = watched.console;
    return watched;
}

static int finish(const cli_call *call, const json_t *calibration, es_error *error)
{
    const char *output = cli_value(call, "output");
    if (!calibration || (output && !es_json_write(calibration, output, error)))
        return cli_failure(error);
    cli_print_calibration(call, calibration);
    fflush(stdout);
    if (output)
        fprintf(stderr, "Wrote %s. To use it, put '%s = %s' under [calibration] in rig.ini.\n",
                output, es_json_string(calibration, "kind"), output);
    return json_is_false(json_object_get(calibration, "passed")) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_room(const cli_call *call)
{
    const char *recordings[MOST_RECORDINGS];
    es_origin origin;
    es_error error;
    double distance_m = 0;
    int status = cli_number(call, "distance", 0.2, 10, &distance_m)
                     ? read_origin(call, ES_MOST_LOUDSPEAKERS, recordings, &origin)
                     : EXIT_USAGE;
    if (status != EXIT_SUCCESS)
        return status;
    cli_watched watched = watch(&origin);
    ES_OWNED(json_t) *calibration =
        (origin.rig ? es_measure_room : es_calibrate_room)(&origin, distance_m, &error);
    cli_unwatch(&watched, calibration, &error);
    return finish(call, calibration, &error);
}

static int run_reference(const cli_call *call)
{
    const char *recordings[MOST_RECORDINGS];
    es_origin origin;
    es_error error;
    es_reference_options options = {cli_value(call, "microphone"), NAN,
                                    cli_value(call, "calibrator"), 94};
    if (!cli_number(call, "sensitivity", -90, 20, &options.sensitivity_db) ||
        !cli_number(call, "calibrator-db", 70, 130, &options.calibrator_db))
        return EXIT_USAGE;
    if (options.calibrator && !isnan(options.sensitivity_db))
        return cli_usage(call, "give --calibrator or --sensitivity, not both");
    int status = read_origin(call, ES_EARS, recordings, &origin);
    if (status != EXIT_SUCCESS)
        return status;
    cli_watched watched = watch(&origin);
    ES_OWNED(json_t) *calibration = es_calibrate_reference(
        &origin, &options, origin.rig ? es_record_reference : es_import_reference, &error);
    cli_unwatch(&watched, calibration, &error);
    return finish(call, calibration, &error);
}

static bool write_filter(const json_t *calibration, const char *path, es_error *error)
{
    ES_OWNED(es_set) *pulses = es_set_new(1, 1, es_json_number(calibration, "rate_hz"));
    pulses->samples[ES_LEFT] = pulses->samples[ES_RIGHT] = 1;
    ES_OWNED(es_set) *filter =
        es_equaliser_apply(calibration, pulses, es_samples(0.04, pulses->rate_hz));
    return es_sound_write(&(es_sound){ES_EARS, filter->length, filter->rate_hz, filter->samples},
                          path, error);
}

static int run_headphones(const cli_call *call)
{
    const char *recordings[MOST_RECORDINGS];
    es_origin origin;
    es_error error;
    size_t seatings = 5;
    int status = cli_count(call, "seatings", 1, MOST_RECORDINGS, &seatings)
                     ? read_origin(call, MOST_RECORDINGS, recordings, &origin)
                     : EXIT_USAGE;
    if (status != EXIT_SUCCESS)
        return status;
    const char *filter = cli_value(call, "filter");
    if (filter && !cli_check_output(call, filter, &error))
        return cli_failure(&error);
    cli_watched watched = watch(&origin);
    ES_OWNED(json_t) *calibration = origin.rig ? es_measure_headphones(&origin, seatings, &error)
                                               : es_calibrate_headphones(&origin, &error);
    cli_unwatch(&watched, calibration, &error);
    return calibration && filter && !write_filter(calibration, filter, &error)
               ? cli_failure(&error)
               : finish(call, calibration, &error);
}

static int run_against(const cli_call *call)
{
    es_error error;
    es_against_options options = {.compare.align = cli_value(call, "align") != NULL,
                                  .least_sdr_db = NAN,
                                  .most_sd_db = NAN,
                                  .most_itd_us = NAN,
                                  .most_ild_db = NAN};
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, &options.estimate, &model);
    if (status != EXIT_SUCCESS)
        return status;
    options.estimate.low_hz = options.estimate.high_hz = 0;
    if (!cli_band(call, &options.compare.low_hz, &options.compare.high_hz) ||
        !cli_number(call, "min-sdr", -50, 150, &options.least_sdr_db) ||
        !cli_number(call, "max-sd", 0, 100, &options.most_sd_db) ||
        !cli_number(call, "max-itd", 0, 2000, &options.most_itd_us) ||
        !cli_number(call, "max-ild", 0, 100, &options.most_ild_db))
        return EXIT_USAGE;
    const char *output = cli_value(call, "output");
    ES_OWNED(json_t) *calibration =
        !output || cli_check_output(call, output, &error)
            ? es_calibrate_against(call->operands[0], call->operands[1], &options, &error)
            : NULL;
    return finish(call, calibration, &error);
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
