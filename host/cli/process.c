/* earshot process: from a session to a SOFA file. */
#include "process/process.h"
#include "cli/commands.h"
#include "cli/estimation.h"
#include "formats/file.h"
#include "model/population_values.h"
#include "personalise/fill_result.h"
#include "report/report.h"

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

static void print_step(es_process_step step)
{
    fprintf(stderr, "step %d of %d: %s\n", step + 1, ES_PROCESS_STEPS, es_process_steps[step]);
}

static es_result *process(const cli_call *call, const es_options *options, double step_deg,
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
    es_grid_request request = {step_deg, grid, .to_be_filled = cli_value(call, "fill")};
    void (*begun)(es_process_step) = cli_value(call, "progress") ? print_step : es_tell_no_step;
    ES_OWNED(es_result) *result =
        es_process_sessions((const char *const *)call->operands, (size_t)call->operand_count,
                            options, &request, begun, error);
    const char *unfilled = cli_value(call, "unfilled");
    if (!result || (unfilled && !cli_write_sofa(result->set, unfilled, error)))
        return NULL;
    if (request.to_be_filled) {
        ES_OWNED(es_set) *sphere = grid           ? NULL
                                   : step_deg > 0 ? es_sphere_grid(step_deg, 1)
                                                  : es_default_grid(1);
        begun(ES_STEP_FILL);
        if (!es_result_fill(result, grid ? grid : sphere, grid != NULL, error))
            return NULL;
    }
    begun(ES_STEP_WRITE);
    return es_steal(&result);
}

int cli_process_session(const cli_call *call)
{
    es_options options;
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
    int status = cli_estimate_options(call, &options, &model);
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
            ? process(call, &options, step_deg, &error)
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
