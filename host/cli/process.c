/* earshot process: from a session to a SOFA file. */
#include "cli/commands.h"
#include "cli/estimation.h"
#include "earshot/export.h"
#include "earshot/session.h"
#include "formats/file.h"
#include "report/report.h"
#include "rig/config.h"

/* Beside the SOFA file, and named after it, unless told otherwise. */
static char *report_path(const cli_call *call, const char *output)
{
    if (cli_value(call, "no-report"))
        return NULL;
    if (cli_value(call, "report"))
        return es_format("%s", cli_value(call, "report"));
    ES_AUTO char *stem = es_path_without(output, ".sofa");
    return es_format("%s.html", stem);
}

static void print_step(void *user, int step, int steps, const char *doing)
{
    (void)user;
    fprintf(stderr, "step %d of %d: %s\n", step, steps, doing);
}

static es_result *process(const cli_call *call, es_estimate_settings *settings, double step_deg,
                          es_error *error)
{
    ES_OWNED(es_set) *grid =
        cli_value(call, "grid") ? es_sofa_read(cli_value(call, "grid"), error) : NULL;
    if (cli_value(call, "grid") && !grid)
        return NULL;
    for (int i = 0; i < call->operand_count; i++)
        for (int j = 0; j < i; j++)
            if (es_file_same(call->operands[i], call->operands[j]))
                return ES_FAIL_NULL(error, "%s is named twice", call->operands[i]);
    for (int i = 1; i < call->operand_count; i++)
        es_estimate_add_session(settings, call->operands[i]);
    es_estimate_set_grid(settings, grid);
    es_estimate_set_fill(settings, cli_value(call, "fill"));
    es_estimate_set_progress(settings, cli_value(call, "progress") ? print_step : NULL, NULL);
    if (step_deg > 0 && !es_estimate_set_step(settings, step_deg, error))
        return NULL;
    ES_OWNED(es_result) *result = es_process_with(call->operands[0], settings, error);
    const char *unfilled = cli_value(call, "unfilled");
    if (!result || (unfilled && !cli_write_sofa(es_result_set(result), unfilled, error)) ||
        (cli_value(call, "fill") && !es_result_fill(result, settings, error)))
        return NULL;
    es_begin_step(settings, ES_STEP_WRITE);
    return es_steal(&result);
}

int cli_process_session(const cli_call *call)
{
    ES_OWNED(es_estimate_settings) *settings = es_estimate_settings_new();
    es_error error;
    ES_OWNED(es_model) *model = NULL;
    double step_deg = 0;
    if (!cli_number(call, "step", 0.25, 360, &step_deg))
        return EXIT_USAGE;
    if (step_deg > 0 && cli_value(call, "grid"))
        return cli_usage(call, "give --step or --grid, not both");
    const char *unfilled = cli_value(call, "unfilled");
    if (unfilled && !cli_value(call, "fill"))
        return cli_usage(call, "--unfilled needs --fill");
    int status = cli_estimate_options(call, settings, &model);
    if (status != EXIT_SUCCESS)
        return status;
    const char *output = cli_value(call, "output");
    ES_AUTO char *report = report_path(call, output);
    ES_OWNED(es_result) *result =
        cli_check_output(call, output, &error) &&
                (!unfilled || cli_check_output(call, unfilled, &error)) &&
                (!report ||
                 cli_check_output(
                     call, cli_value(call, "report") ? cli_value(call, "report") : report, &error))
            ? process(call, settings, step_deg, &error)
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
    "turn one person's sessions into a SOFA file and a report",
    "SESSION...",
    1,
    ES_MOST_LOUDSPEAKERS,
    cli_process_session,
    .options = {
        {"output", "OUT.sofa", "where to write the result", true},
        {"fill", NULL, "complete what was not measured, to a full sphere", false},
        {"unfilled", "OUT.sofa", "with --fill, also write the measured directions alone", false},
        {"step", "DEG", "give responses at exactly these steps of azimuth", false},
        {"grid", "LIKE.sofa", "or at exactly this file's directions", false},
        CLI_ESTIMATE_OPTIONS,
        {"band", "LOW:HIGH", "the band of the division by the reference, in Hz (100:18000)", false},
        {"correction", "FILE|none", "from 'calibrate against' (the session's own, if any)", false},
        {"report", "OUT.html", "where to write the report (beside the SOFA file)", false},
        {"no-report", NULL, "write no report", false},
        {"progress", NULL, "say each step as it begins", false},
        CLI_JSON_OPTION}};
