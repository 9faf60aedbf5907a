/* Print what a model or a comparison holds, for the commands that share them. */
#include "cli/description.h"

#include "core/quality.h"
#include "estimate/spca.h"

int cli_describe_model(const cli_call *call, const es_model *model)
{
    static const char *const shares[] = {"90", "95", "99", "99.9"};
    es_error error;
    ES_OWNED(es_spca) *spca = es_spca_new(model, ES_MODEL_RATE_HZ, &error);
    if (!spca)
        return cli_failure(&error);
    ES_OWNED(json_t) *counts = json_object();
    for (size_t i = 0; i < ES_COUNT(shares); i++)
        json_object_set_new(
            counts, shares[i],
            json_integer((json_int_t)es_spca_count(spca, strtod(shares[i], NULL) / 100)));
    ES_OWNED(json_t) *all = json_pack("{ss sI sO sO}", "kind", "model", "sets",
                                      (json_int_t)json_array_size(model->sources),
                                      "components_for_percent", counts, "sources", model->sources);
    if (cli_value(call, "json")) {
        cli_print_json(all);
        return EXIT_SUCCESS;
    }
    printf("model of %zu set(s)\n", json_array_size(model->sources));
    for (size_t i = 0; i < ES_COUNT(shares); i++)
        printf("%3g components hold %s%% of the variance\n", es_json_number(counts, shares[i]),
               shares[i]);
    return EXIT_SUCCESS;
}

void cli_describe_population(const cli_call *call, const es_population *population)
{
    if (cli_value(call, "json")) {
        ES_OWNED(json_t) *all = json_pack("{ss}", "kind", "population");
        json_object_update(all, population->about);
        cli_print_json(all);
        return;
    }
    printf("population of %zu people at %zu directions, with %zu body measures\n",
           json_array_size(json_object_get(population->about, "sources")), population->directions,
           population->measures);
    for (size_t i = 0; i < population->measures; i++) {
        const json_t *measure = json_array_get(json_object_get(population->about, "measures"), i);
        printf("  %8.4g to %-8.4g ", es_json_number(measure, "low"),
               es_json_number(measure, "high"));
        cli_print_text(stdout, es_json_string(measure, "name"));
        putchar('\n');
    }
}

static void print_scores(const char *name, double all, double near, double far, int decimals)
{
    printf("%-10s %6.*f dB", name, decimals, all);
    if (!isnan(near) && !isnan(far))
        printf("  (near ears %.*f, far ears %.*f)", decimals, near, decimals, far);
    putchar('\n');
}

void cli_print_comparison(const es_comparison *comparison)
{
    printf("%zu direction(s), %g to %g Hz\n", comparison->directions, comparison->low_hz,
           comparison->high_hz);
    print_scores("SDR", comparison->all.sdr_db, comparison->near.sdr_db, comparison->far.sdr_db, 1);
    print_scores("SD", comparison->all.sd_db, comparison->near.sd_db, comparison->far.sd_db, 2);
    printf("ITD error  %6.1f us\nILD error  %6.2f dB\n", comparison->itd_error_us,
           comparison->ild_error_db);
}

void cli_print_verdict(const es_set *set, int width)
{
    ES_AUTO char *reason = es_set_grade_reason(set);
    printf("%-*s %s. ", width, "verdict", set->quality ? es_grade_name(es_set_grade(set)) : "none");
    cli_print_text(stdout, reason);
    putchar('\n');
}

void cli_warn_of_quality(const es_set *set)
{
    ES_AUTO char *warning = es_set_grade_warning(set);
    if (warning)
        es_note(&cli_notes, "warning: %s", warning);
}
