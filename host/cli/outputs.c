/* What a command makes sure of before it writes. */
#include <unistd.h>

#include "cli/cli.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/sofa.h"

static bool names_an_output(const char *option)
{
    return !strcmp(option, "output") || !strcmp(option, "report") || !strcmp(option, "filter") ||
           !strcmp(option, "unfilled");
}

/* A command that can measure reads rig.ini unless it is told of another. */
static bool spares_the_rig(const cli_call *call, const char *path, es_error *error)
{
    for (const cli_option *option = call->command->options; option->name; option++)
        if (!strcmp(option->name, "rig") && !cli_value(call, "rig"))
            return es_check_not_input(path, "rig.ini", error);
    return true;
}

bool cli_check_inputs(const cli_call *call, const char *path, es_error *error)
{
    bool safe = es_check_outside_sessions(path, error) && spares_the_rig(call, path, error);
    for (int i = 0; safe && i < call->operand_count; i++)
        safe = es_check_not_input(path, call->operands[i], error);
    for (void *at = json_object_iter(call->values); at && safe;
         at = json_object_iter_next(call->values, at)) {
        const char *option = json_object_iter_key(at);
        const char *other = NULL;
        if (names_an_output(option))
            safe = cli_value(call, option) == path ||
                   !es_paths_meet(cli_value(call, option), path) ||
                   ES_FAIL(error, "%s: two outputs would have this name; give each its own", path);
        for (size_t i = 0;
             safe && !names_an_output(option) && (other = cli_value_at(call, option, i)); i++)
            safe = es_is_folder(other) || es_check_not_input(path, other, error);
    }
    return safe;
}

bool cli_check_output(const cli_call *call, const char *path, es_error *error)
{
    if (!cli_check_inputs(call, path, error))
        return false;
    ES_AUTO char *draft = es_draft_begin(path, error);
    return draft && unlink(draft) == 0;
}

bool cli_write_sofa(const es_set *set, const char *path, es_error *error)
{
    ES_OWNED(json_t) *warnings = json_array();
    if (!es_sofa_write(set, path, error))
        return false;
    es_sofa_warnings(set, path, warnings);
    cli_print_lines(stderr, "warning: ", warnings);
    return true;
}
