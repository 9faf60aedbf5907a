/* earshot import: make a session from recordings made elsewhere. */
#include "process/import.h"
#include "cli/commands.h"
#include "formats/calibration.h"
#include "process/import_turn.h"

static int run(const cli_call *call)
{
    const char *calibrations[ES_CALIBRATION_KINDS];
    es_import_options options = {
        cli_value(call, "sweep"),
        cli_value(call, "poses") ? cli_value(call, "poses") : cli_value(call, "takes"),
        {cli_value_at(call, "reference", 0), cli_value_at(call, "reference", 1)},
        {0},
        cli_value(call, "subject"),
        calibrations,
        cli_values(call, "calibration", calibrations, ES_CALIBRATION_KINDS)};
    if (cli_value_at(call, "reference", ES_EARS))
        return cli_usage(call, "give --reference at most twice: the left ear's, then the right's");
    bool responses = cli_value(call, "responses");
    const char *recording = cli_value(call, "recording");
    if (!recording != !cli_value(call, "poses"))
        return cli_usage(call, "a turn needs both --recording and --poses");
    if (recording && (responses || cli_value(call, "takes")))
        return cli_usage(call, "a turn has neither --takes nor --responses");
    if (!options.takes)
        return cli_usage(call,
                         "--takes takes.csv is missing; for a turn, give --recording and --poses");
    if (responses == (options.sweep != NULL))
        return cli_usage(call, responses ? "give --sweep or --responses, not both"
                                         : "--sweep S.wav is missing; for finished impulse "
                                           "responses, give --responses");
    if (!cli_channels(call, options.channels))
        return EXIT_USAGE;
    es_error error;
    if (recording ? !es_import_turn(call->operands[0], recording, &options, cli_terminal(), &error)
                  : !(responses ? es_import_responses : es_import)(call->operands[0], &options,
                                                                   cli_terminal(), &error))
        return cli_failure(&error);
    fprintf(stderr, "Imported %s; 'earshot process' turns it into a SOFA file.\n",
            call->operands[0]);
    return EXIT_SUCCESS;
}

const cli_command cli_import = {
    "import",
    "make a session from recordings made elsewhere",
    "SESSION",
    1,
    1,
    run,
    .options = {{"sweep", "S.wav", "the sweep that was played", false},
                {"responses", NULL,
                 "or the files, the reference too, are impulse responses already", false},
                {"takes", "takes.csv", "a row for each take, with its file and azimuth", false},
                {"recording", "TURN.wav", "or one turn, with the sweep played back to back", false},
                {"poses", "poses.csv",
                 "for that: time, and azimuth or the head's yaw, pitch and roll", false},
                {"reference", "R.wav",
                 "recorded with the head absent; give it twice for a file per ear", false},
                {"channels", "LEFT,RIGHT", "the ears' channels in each recording (1,2)", false},
                {"calibration", "FILE",
                 "from 'earshot calibrate'; a reference stands in for --reference", false},
                {"subject", "NAME", "a name for the SOFA file and the report", false}},
    .notes = "takes.csv may also have elevation, distance, reference (the row's head-absent "
             "recording),\nright (the right ear's file) and start (in seconds). Rows that name one "
             "file and no start\ntake its sweeps in order."};
