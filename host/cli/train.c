/* earshot train: build a model from anechoic SOFA files. */
#include <limits.h>

#include "cli/commands.h"
#include "cli/description.h"
#include "core/model.h"

static bool add_file(es_trainer *trainer, const char *path, es_error *error)
{
    ES_OWNED(es_set) *set = es_sofa_read(path, error);
    return set && es_trainer_add(trainer, set, basename(path), error);
}

static int run(const cli_call *call)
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
                CLI_JSON_OPTION}};
