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
        ES_OWNED(json_t) *figures = NULL;
        printf("  %s", subjects[i].file);
        for (size_t start = 0; start < ES_COUNT(starts); start++) {
            json_decref(figures);
            figures = answers("earshot factor '%s' --length 100 -o factors --start %s --json",
                              data_path(subjects[i].file), starts[start]);
            printf("  %s %.2f", starts[start], number(figures, "left.error_db"));
        }
        printf("  (plain window %.2f)\n", number(figures, "left.window_error_db"));
        at_most("the default", number(figures, "left.error_db"), subjects[i].target_db);
        at_most("above the plain window",
                number(figures, "left.error_db") - number(figures, "left.window_error_db"), 0);
    }
}

void score_median(void)
{
    puts("\nTwelve components of CIPIC's median plane, left ears");
    ES_OWNED(json_t) *model = answers("earshot train --median -o median.json --json '%s'/*.sofa",
                                      data_path("cipic-median"));
    at_most("percent of the energy left over", number(model, "error_percent"), 5);
}
