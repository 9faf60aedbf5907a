/* earshot measure: turn the subject and record a session. */
#include "cli/commands.h"
#include "earshot/session.h"

enum { MOST_RETAKES = 1440 };

static int run(const cli_call *call)
{
    double retakes[MOST_RETAKES];
    es_measure_options options = {cli_value(call, "rig") ? cli_value(call, "rig") : "rig.ini",
                                  cli_value(call, "subject"), retakes, 0,
                                  cli_value(call, "accept")};
    const char *list = NULL;
    for (size_t i = 0; (list = cli_value_at(call, "retake", i)); i++) {
        size_t count = cli_numbers(list, ',', retakes + options.retake_count,
                                   MOST_RETAKES - options.retake_count);
        if (!count)
            return cli_usage(call, "--retake %s: give azimuths in degrees, separated by commas",
                             list);
        options.retake_count += count;
    }
    es_error error;
    if (!es_measure(call->operands[0], &options, cli_terminal(), &error))
        return cli_failure(&error);
    fprintf(stderr, "Measured %s; 'earshot process' turns it into a SOFA file.\n",
            call->operands[0]);
    return EXIT_SUCCESS;
}

const cli_command cli_measure = {
    "measure",
    "turn the subject and record a session; run it again to resume",
    "SESSION",
    1,
    1,
    run,
    .options = {{"rig", "FILE", "the rig's settings (rig.ini)", false},
                {"subject", "NAME", "a name for the SOFA file and the report", false},
                {"retake", "AZIMUTH,...", "measure these again; the old takes stay", false},
                {"accept", "CHECK,...", "keep takes that fail these checks, with a warning",
                 false}},
    .notes = "The checks are dropout, clipped, noise, weak, dead-mic, slipped-mic, head-moved, "
             "not-turned\nand mirrored. Ctrl-C silences the loudspeaker and stops the table."};
