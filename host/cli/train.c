/* earshot train: build a model from anechoic SOFA files. */
#include <limits.h>

#include "cli/commands.h"
#include "cli/description.h"
#include "formats/file.h"
#include "model/median.h"
#include "model/model.h"
#include "model/population_train.h"
#include "personalise/body_measures.h"

static bool add_file(es_trainer *trainer, const char *path, es_error *error)
{
    ES_OWNED(es_set) *set = es_sofa_read(path, error);
    return set && es_trainer_add(trainer, set, basename(path), error);
}

static int train_estimator(const cli_call *call)
{
    es_error error;
    const char *output = cli_value(call, "output");
    const char *named = cli_value(call, "add-to");
    ES_OWNED(es_model) *base =
        named ? es_model_read(strcmp(named, "shipped") != 0 ? named : NULL, &error) : NULL;
    if ((named && !base) || !cli_check_output(call, output, &error))
        return cli_failure(&error);
    ES_OWNED(es_trainer) *trainer = es_trainer_new(base, cli_value(call, "as-measured") != NULL);
    for (int i = 0; i < call->operand_count; i++)
        if (!add_file(trainer, call->operands[i], &error))
            return cli_failure(&error);
    ES_OWNED(es_model) *model = es_trainer_finish(trainer, &error);
    if (!model || !es_model_write(model, output, &error))
        return cli_failure(&error);
    return cli_describe_model(call, model);
}

static bool add_person(es_population_trainer *trainer, const char *path, const json_t *people,
                       es_error *error)
{
    ES_OWNED(es_set) *set = es_sofa_read(path, error);
    const json_t *person = es_measures_find(people, basename(path));
    if (set && people && !person)
        fprintf(stderr, "warning: no row of the table is for %s; it is used without measures\n",
                path);
    return set && es_population_trainer_add(trainer, set, basename(path), person, error);
}

static int train_population(const cli_call *call)
{
    es_error error;
    const char *output = cli_value(call, "output");
    const char *table = cli_value(call, "features");
    ES_OWNED(json_t) *people =
        table ? es_measures_read(table, cli_value(call, "columns"), &error) : NULL;
    ES_OWNED(es_population_trainer) *trainer = es_population_trainer_new();
    bool sound = (people || !table) && cli_check_output(call, output, &error);
    for (int i = 0; sound && i < call->operand_count; i++)
        sound = add_person(trainer, call->operands[i], people, &error);
    ES_OWNED(es_population) *population =
        sound ? es_population_trainer_fit(trainer, NULL, &error) : NULL;
    if (population && table && !population->measures)
        sound = ES_FAIL(&error,
                        "%s: no measure is given for three of these people; a column 'subject' "
                        "must hold each file's name, or the number in it",
                        table);
    if (!population || !sound || !es_population_write(population, output, &error))
        return cli_failure(&error);
    cli_describe_population(call, population);
    return EXIT_SUCCESS;
}

static int train_median(const cli_call *call)
{
    es_error error;
    const char *output = cli_value(call, "output");
    ES_OWNED(json_t) *model = cli_check_output(call, output, &error)
                                  ? es_median_train((const char *const *)call->operands,
                                                    (size_t)call->operand_count, &error)
                                  : NULL;
    if (!model || !es_json_write(model, output, &error))
        return cli_failure(&error);
    if (cli_value(call, "json"))
        cli_print_json(model);
    else
        printf("%d components of %g responses leave %.2f%% of their energy\n", ES_MEDIAN_COMPONENTS,
               es_json_number(model, "responses"), es_json_number(model, "error_percent"));
    return EXIT_SUCCESS;
}

static int run(const cli_call *call)
{
    bool population = cli_value(call, "population") || cli_value(call, "features");
    bool median = cli_value(call, "median");
    if (population + median + (cli_value(call, "add-to") || cli_value(call, "as-measured")) > 1)
        return cli_usage(call, "these options belong to different kinds of model");
    if (median)
        return train_median(call);
    return population ? train_population(call) : train_estimator(call);
}

const cli_command cli_train = {
    "train",
    "build a model from anechoic SOFA files",
    "FILE.sofa...",
    1,
    INT_MAX,
    run,
    .options = {{"output", "MODEL", "where to write it", true},
                {"add-to", "MODEL|shipped", "start from this model instead of from nothing", false},
                {"as-measured", NULL, "keep each set's common excess phase, as Takane did", false},
                {"population", NULL, "make the model of 'fill' instead", false},
                {"features", "TABLE.csv",
                 "make that of 'fill' and 'predict', with these body measures", false},
                {"columns", "NAME,...", "use only these of them", false},
                {"median", NULL, "make the model of 'tune' instead", false},
                CLI_JSON_OPTION}};
