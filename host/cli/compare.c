/* earshot compare: SDR, SD, ITD and ILD errors of one set against another. */
#include "hrtf/compare.h"
#include "cli/commands.h"
#include "cli/description.h"
#include "report/report.h"

/* Each direction's figures, and the page that shows them. */
static json_t *go_into_detail(const cli_call *call, const es_set *set, const es_set *truth,
                              const es_compare_settings *settings, es_error *error)
{
    const char *page = cli_value(call, "output");
    const char *names[] = {basename(call->operands[0]), basename(call->operands[1])};
    ES_OWNED(es_pairing) *pairing = es_pairing_new(set, truth, settings, error);
    json_t *directions = NULL;
    if (pairing && (!page || (cli_check_output(call, page, error) &&
                              es_report_comparison(pairing, names, call->line, page, error))))
        es_pairing_summarise(pairing, &directions);
    return directions;
}

static int run(const cli_call *call)
{
    es_error error;
    double low_hz = 0;
    double high_hz = 0;
    if (!cli_band(call, &low_hz, &high_hz))
        return EXIT_USAGE;
    ES_OWNED(es_compare_settings) *settings = es_compare_settings_new();
    es_compare_set_fit(settings, !cli_value(call, "no-fit"));
    es_compare_set_align(settings, cli_value(call, "align"));
    ES_OWNED(es_set) *set =
        !cli_value(call, "band") || es_compare_set_band(settings, low_hz, high_hz, &error)
            ? es_sofa_read(call->operands[0], &error)
            : NULL;
    ES_OWNED(es_set) *truth = set ? es_sofa_read(call->operands[1], &error) : NULL;
    es_comparison comparison;
    if (!truth || !(es_compare_with(set, truth, settings, &comparison, &error) ||
                    ES_FAIL_AT(&error, "%s and %s", call->operands[0], call->operands[1])))
        return cli_failure(&error);
    ES_OWNED(json_t) *all = es_comparison_json(&comparison);
    if ((cli_value(call, "json") || cli_value(call, "output")) &&
        json_object_set_new(all, "by_direction",
                            go_into_detail(call, set, truth, settings, &error)) != 0)
        return cli_failure(&error);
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
