/* earshot import: make a session from recordings made elsewhere. */
#include "cli/commands.h"
#include "earshot/session.h"

static int run(const cli_call *call)
{
    es_import_options options = {
        cli_value(call, "sweep"),
        cli_value(call, "takes"),
        {cli_value_at(call, "reference", 0), cli_value_at(call, "reference", 1)},
        {0},
        cli_value(call, "subject")};
    if (cli_value_at(call, "reference", ES_EARS))
        return cli_usage(call, "give --reference at most twice: the left ear's, then the right's");
    const char *channels = cli_value(call, "channels");
    double numbers[ES_EARS] = {1, 2};
    if (channels && (cli_numbers(channels, ',', numbers, ES_EARS) != ES_EARS ||
                     fmin(numbers[0], numbers[1]) < 1 || fmax(numbers[0], numbers[1]) > 1024 ||
                     (int)numbers[0] == (int)numbers[1]))
        return cli_usage(call, "--channels %s: give two different channels, counted from 1",
                         channels);
    for (int ear = 0; ear < ES_EARS; ear++)
        options.channels[ear] = (int)numbers[ear];
    es_error error;
    if (!es_import(call->operands[0], &options, cli_terminal(), &error))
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
    {{"sweep", "S.wav", "the sweep that was played", true},
     {"takes", "takes.csv", "columns: file, azimuth, and perhaps elevation and distance", true},
     {"reference", "R.wav", "recorded with the head absent; give it twice for a file per ear",
      false},
     {"channels", "LEFT,RIGHT", "the ears' channels in each recording (1,2)", false},
     {"subject", "NAME", "a name for the SOFA file and the report", false}},
    NULL};
