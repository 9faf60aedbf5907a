/* What a command makes sure of before it writes. */
#include <unistd.h>

#include "cli/cli.h"
#include "formats/file.h"
#include "formats/outputs.h"

/* libmysofa, the reader inside most renderers, refuses a variable that is larger. */
#define LARGEST_READABLE_BYTES ((size_t)256 << 20)

static bool names_an_output(const char *option)
{
    return !strcmp(option, "output") || !strcmp(option, "report") || !strcmp(option, "filter");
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

void cli_warn_of_size(const es_set *set, const char *path)
{
    size_t longest = LARGEST_READABLE_BYTES / sizeof(double) / es_set_rows(set);
    if (set->length > longest)
        fprintf(
            stderr,
            "warning: %s holds %.0f MiB of responses, and libmysofa, which most renderers use, "
            "stops at 256 MiB. At %zu directions %zu samples fit: 'earshot export --length %zu' "
            "shortens them.\n",
            path, ldexp((double)(es_set_rows(set) * set->length * sizeof(double)), -20), set->count,
            longest, longest);
}

bool cli_write_sofa(const es_set *set, const char *path, es_error *error)
{
    if (!es_sofa_write(set, path, error))
        return false;
    cli_warn_of_size(set, path);
    return true;
}
