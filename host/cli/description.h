/* Print what a model or a comparison holds, for the commands that share them. */
#ifndef ES_CLI_DESCRIPTION_H
#define ES_CLI_DESCRIPTION_H

#include "cli/cli.h"
#include "earshot/compare.h"
#include "earshot/model.h"
#include "model/population.h"

/* Gives an exit status. */
int cli_describe_model(const cli_call *call, const es_model *model);

void cli_describe_population(const cli_call *call, const es_population *population);
void cli_print_comparison(const es_comparison *comparison);

/* The line of a summary that gives the verdict, after a label padded to `width`. */
void cli_print_verdict(const es_set *set, int width);

/* Say on stderr if a graded set is not good. */
void cli_warn_of_quality(const es_set *set);

#endif
