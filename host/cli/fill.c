/* earshot fill: from a sparse set to a full sphere. */
#include "cli/commands.h"
#include "cli/description.h"
#include "core/quality.h"
#include "earshot/export.h"

static int run(const cli_call *call)
{
    es_error error;
    const char *output = cli_value(call, "output");
    ES_OWNED(es_set) *set =
        cli_check_output(call, output, &error) ? es_sofa_read(call->operands[0], &error) : NULL;
    const char *like = cli_value(call, "grid");
    ES_OWNED(es_set) *grid = set && like ? es_sofa_read(like, &error) : NULL;
    const char *model = cli_value(call, "model");
    bool read = set && (grid || !like);
    ES_OWNED(es_set) *full = read ? es_set_fill(set, grid, model, &error) : NULL;
    if (read && !full && !(model && !strncmp(error.message, model, strlen(model))))
        es_error_prefix(&error, "%s", call->operands[0]);
    if (!full || !cli_write_sofa(full, output, &error))
        return cli_failure(&error);
    size_t predicted = es_set_predicted_count(full);
    ES_OWNED(json_t) *all =
        json_pack("{sI sI sI}", "directions", (json_int_t)full->count, "measured",
                  (json_int_t)(full->count - predicted), "predicted", (json_int_t)predicted);
    json_object_update_new(all, es_set_describe_quality(full));
    cli_warn_of_quality(full);
    if (cli_value(call, "json"))
        cli_print_json(all);
    else
        printf("%zu directions: %zu measured, %zu predicted\n", full->count,
               full->count - predicted, predicted);
    return EXIT_SUCCESS;
}

const cli_command cli_fill = {
    "fill",
    "complete a sparse set to a full sphere",
    "IN.sofa",
    1,
    1,
    run,
    .options = {{"output", "OUT.sofa", "where to write it", true},
                {"grid", "LIKE.sofa", "use this file's directions (every 10 degrees up, 5 round)",
                 false},
                {"model", "MODEL", "one made by 'earshot train --population' (the shipped one)",
                 false},
                CLI_JSON_OPTION},
    .notes = "Measured responses stay as they are. The file and 'earshot report' mark the "
             "predicted ones."};
