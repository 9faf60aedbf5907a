/* earshot process: from a session to a SOFA file. */
#include "cli/commands.h"
#include "cli/estimation.h"
#include "earshot/session.h"

static int run(const cli_call *call)
{
    es_options options;
    es_error error;
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, &options, &model);
    if (status != EXIT_SUCCESS)
        return status;
    const char *output = cli_value(call, "output");
    ES_OWNED(es_result) *result = cli_check_output(call, output, &error)
                                      ? es_process(call->operands[0], &options, &error)
                                      : NULL;
    if (!result || !es_sofa_write(result->set, output, &error))
        return cli_failure(&error);
    cli_print_result(call, result);
    return EXIT_SUCCESS;
}

const cli_command cli_process = {
    "process",
    "turn a session into a SOFA file",
    "SESSION",
    1,
    1,
    run,
    {{"output", "OUT.sofa", "where to write the result", true},
     CLI_ESTIMATE_OPTIONS,
     {"band", "LOW:HIGH", "the band of the division by the reference, in Hz (100:18000)", false},
     CLI_JSON_OPTION},
    NULL};
