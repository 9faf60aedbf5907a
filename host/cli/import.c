/* earshot import: make a session from recordings made elsewhere. */
#include "import/import.h"
#include "cli/commands.h"

static int run(const cli_call *call)
{
    const char *sweep = cli_value(call, "sweep");
    const char *list = cli_value(call, cli_value(call, "poses") ? "poses" : "takes");
    if (cli_value_at(call, "reference", ES_EARS))
        return cli_usage(call, "give --reference at most twice: the left ear's, then the right's");
    bool responses = cli_value(call, "responses");
    const char *recording = cli_value(call, "recording");
    if (!recording != !cli_value(call, "poses"))
        return cli_usage(call, "a turn needs both --recording and --poses");
    if (recording && (responses || cli_value(call, "takes")))
        return cli_usage(call, "a turn has neither --takes nor --responses");
    if (!list)
        return cli_usage(call,
                         "--takes takes.csv is missing; for a turn, give --recording and --poses");
    if (responses == (sweep != NULL))
        return cli_usage(call, responses ? "give --sweep or --responses, not both"
                                         : "--sweep S.wav is missing; for finished impulse "
                                           "responses, give --responses");
    int channels[ES_EARS] = {0};
    if (!cli_channels(call, channels))
        return EXIT_USAGE;
    ES_OWNED(es_import_settings) *settings = es_import_settings_new(sweep, list);
    es_import_set_references(settings, cli_value_at(call, "reference", 0),
                             cli_value_at(call, "reference", 1));
    es_import_set_subject(settings, cli_value(call, "subject"));
    es_import_set_responses(settings, responses);
    es_import_set_turn(settings, recording);
    for (size_t i = 0; cli_value_at(call, "calibration", i); i++)
        es_import_add_calibration(settings, cli_value_at(call, "calibration", i));
    es_error error;
    if ((*channels && !es_import_set_channels(settings, channels[0], channels[1], &error)) ||
        !es_import_with(call->operands[0], settings, cli_terminal(), &error))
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
