/* Masterson's common factor and Hwang and Park's components, on CIPIC, through the commands. */
#include "tests/accuracy/accuracy.h"

void score_factor(void)
{
    static const char *const starts[] = {"ones", "mean", "random", "window", "subspace", "best"};
    static const struct {
        const char *file;
        double target_db;
    } subjects[] = {{"cipic/subject_003.sofa", -27.8}, {"cipic/subject_021.sofa", -35}};
    puts("\nA common factor of 100 taps, left ear: error energy in dB");
    for (size_t i = 0; i < ES_COUNT(subjects); i++) {
        if (!is_drawn(i, ES_COUNT(subjects), 1))
            continue;
        figure errors[ES_COUNT(starts) + 1];
        for (size_t start = 0; start < ES_COUNT(starts); start++) {
            ES_OWNED(json_t) *result =
                answers("earshot factor '%s' --length 100 -o factors --start %s --json",
                        data_path(subjects[i].file), starts[start]);
            errors[start] = FIGURE(starts[start], number(result, "left.error_db"), 2);
            errors[start + 1] = FIGURE("plain window", number(result, "left.window_error_db"), 2);
        }
        show_row(subjects[i].file, errors, ES_COUNT(errors));
        const figure *best = &errors[ES_COUNT(starts) - 1];
        ES_AUTO char *usual = es_format("%s: the default", subjects[i].file);
        ES_AUTO char *lead = es_format("%s: above the plain window", subjects[i].file);
        at_most(usual, best->value, subjects[i].target_db);
        at_most(lead, best->value - best[1].value, 0);
    }
}

void score_median(void)
{
    puts("\nTwelve components of CIPIC's median plane, left ears");
    ES_OWNED(json_t) *model = answers("earshot train --median -o median.json --json '%s'/*.sofa",
                                      data_path("cipic-median"));
    at_most("percent of the energy left over", number(model, "error_percent"), 5);
}
