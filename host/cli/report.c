/* earshot report: write the HTML report of a session or a SOFA file. */
#include "report/report.h"
#include "cli/commands.h"
#include "cli/estimation.h"
#include "earshot/session.h"
#include "formats/file.h"

static int run(const cli_call *call)
{
    ES_OWNED(es_estimate_settings) *settings = es_estimate_settings_new();
    es_error error;
    ES_OWNED(es_model) *model = NULL;
    int status = cli_estimate_options(call, settings, &model);
    if (status != EXIT_SUCCESS)
        return status;
    const char *input = call->operands[0];
    const char *output = cli_value(call, "output");
    if (!cli_check_output(call, output, &error))
        return cli_failure(&error);
    ES_OWNED(es_result) *result =
        es_is_folder(input) ? es_process_with(input, settings, &error) : NULL;
    ES_OWNED(es_set) *set = es_is_folder(input) ? NULL : es_sofa_read(input, &error);
    bool written = result ? es_report_result(result, call->line, output, &error)
                          : set && es_report_set(set, basename(input), call->line, output, &error);
    return written ? EXIT_SUCCESS : cli_failure(&error);
}

const cli_command cli_report = {
    "report",
    "write the HTML report of a session or a SOFA file",
    "SESSION|FILE.sofa",
    1,
    1,
    run,
    .options = {{"output", "OUT.html", "where to write it", true}, CLI_ESTIMATE_OPTIONS},
    .notes = "A session is processed with the options given; a SOFA file is shown as it stands."};
