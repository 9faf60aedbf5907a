/* earshot estimate: remove the room from responses in a SOFA file. */
#include "cli/commands.h"
#include "cli/estimation.h"
#include "report/report.h"

static int run(const cli_call *call)
{
    ES_OWNED(es_estimate_settings) *settings = es_estimate_settings_new();
    es_error error;
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, settings, &model);
    if (status != EXIT_SUCCESS)
        return status;
    es_estimate_set_name(settings, call->operands[0]);
    const char *output = cli_value(call, "output");
    const char *report = cli_value(call, "report");
    ES_OWNED(es_set) *set = cli_check_output(call, output, &error) &&
                                    (!report || cli_check_output(call, report, &error))
                                ? es_sofa_read(call->operands[0], &error)
                                : NULL;
    ES_OWNED(es_result) *result = set ? es_estimate_with(set, settings, &error) : NULL;
    if (set && !result)
        es_error_prefix(&error, "%s", call->operands[0]);
    if (!result || !cli_write_sofa(result->set, output, &error) ||
        (report && !es_report_result(result, call->line, report, &error)))
        return cli_failure(&error);
    cli_print_result(call, result);
    return EXIT_SUCCESS;
}

const cli_command cli_estimate = {
    "estimate",
    "remove the room from responses in a SOFA file",
    "IN.sofa",
    1,
    1,
    run,
    .options = {{"output", "OUT.sofa", "where to write the result", true},
                CLI_ESTIMATE_OPTIONS,
                {"report", "OUT.html", "also write a report", false},
                CLI_JSON_OPTION}};
