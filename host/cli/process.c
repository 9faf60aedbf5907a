/* earshot process: from a session to a SOFA file. */
#include "cli/commands.h"
#include "cli/estimation.h"
#include "earshot/session.h"
#include "report/report.h"

/* Beside the SOFA file, and named after it, unless told otherwise. */
static char *report_path(const cli_call *call, const char *output)
{
    if (cli_value(call, "no-report"))
        return NULL;
    if (cli_value(call, "report"))
        return es_format("%s", cli_value(call, "report"));
    size_t length = strlen(output);
    return es_format(
        "%.*s.html",
        (int)(length > 5 && !strcasecmp(output + length - 5, ".sofa") ? length - 5 : length),
        output);
}

int cli_process_session(const cli_call *call)
{
    es_options options;
    es_error error;
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, &options, &model);
    if (status != EXIT_SUCCESS)
        return status;
    const char *output = cli_value(call, "output");
    ES_AUTO char *report = report_path(call, output);
    ES_OWNED(es_result) *result =
        cli_check_output(call, output, &error) &&
                (!report ||
                 cli_check_output(
                     call, cli_value(call, "report") ? cli_value(call, "report") : report, &error))
            ? es_process(call->operands[0], &options, &error)
            : NULL;
    if (!result || !cli_write_sofa(result->set, output, &error) ||
        (report && !es_report_result(result, call->line, report, &error)))
        return cli_failure(&error);
    cli_print_result(call, result);
    fflush(stdout);
    fprintf(stderr, "Wrote %s%s%s.\n", output, report ? " and " : "", report ? report : "");
    return EXIT_SUCCESS;
}

const cli_command cli_process = {
    "process",
    "turn a session into a SOFA file and a report",
    "SESSION",
    1,
    1,
    cli_process_session,
    .options = {
        {"output", "OUT.sofa", "where to write the result", true},
        CLI_ESTIMATE_OPTIONS,
        {"band", "LOW:HIGH", "the band of the division by the reference, in Hz (100:18000)", false},
        {"correction", "FILE|none", "from 'calibrate against' (the session's own, if any)", false},
        {"report", "OUT.html", "where to write the report (beside the SOFA file)", false},
        {"no-report", NULL, "write no report", false},
        CLI_JSON_OPTION}};
