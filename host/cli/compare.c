/* earshot compare: SDR, SD, ITD and ILD errors of one set against another. */
#include "hrtf/compare.h"
#include "cli/commands.h"
#include "cli/description.h"
#include "report/report.h"

static int run(const cli_call *call)
{
    es_compare_settings options = {.no_fit = cli_value(call, "no-fit") != NULL,
                                   .align = cli_value(call, "align") != NULL};
    if (!cli_band(call, &options.low_hz, &options.high_hz))
        return EXIT_USAGE;
    es_error error;
    ES_OWNED(es_set) *set = es_sofa_read(call->operands[0], &error);
    ES_OWNED(es_set) *truth = set ? es_sofa_read(call->operands[1], &error) : NULL;
    ES_OWNED(es_pairing) *pairing = truth ? es_pairing_new(set, truth, &options, &error) : NULL;
    if (truth && !pairing)
        es_error_prefix(&error, "%s and %s", call->operands[0], call->operands[1]);
    const char *page = cli_value(call, "output");
    const char *names[] = {basename(call->operands[0]), basename(call->operands[1])};
    if (!pairing || (page && !(cli_check_output(call, page, &error) &&
                               es_report_comparison(pairing, names, call->line, page, &error))))
        return cli_failure(&error);
    ES_OWNED(json_t) *responses = NULL;
    es_comparison comparison = es_pairing_summarise(pairing, &responses);
    ES_OWNED(json_t) *all = es_comparison_json(&comparison);
    json_object_set(all, "by_direction", responses);
    if (comparison.directions < ES_MIN(set->count, truth->count))
        fprintf(stderr,
                "The sets have %zu and %zu directions, of which %zu match to within a degree.\n",
                set->count, truth->count, comparison.directions);
    if (cli_value(call, "json"))
        cli_print_json(all);
    else
        cli_print_comparison(&comparison);
    return EXIT_SUCCESS;
}

const cli_command cli_compare = {
    "compare",
    "print SDR, SD, ITD and ILD errors of one set against another",
    "A.sofa B.sofa",
    2,
    2,
    run,
    .options = {{"band", "LOW:HIGH", "in Hz (200:16000, or less at a low rate)", false},
                {"no-fit", NULL, "do not first fit one gain and one phase curve", false},
                {"align", NULL, "also fit a delay for each direction", false},
                {"output", "OUT.html", "also write a page that shows both sets", false},
                CLI_JSON_OPTION},
    .notes = "B is taken for the truth."};
