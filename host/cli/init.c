/* earshot init: write a commented rig.ini. */
#include "cli/commands.h"
#include "core/embed.h"
#include "formats/file.h"
#include "formats/outputs.h"

ES_EMBED(example_rig, "config/rig.ini");
ES_EMBED(virtual_rig, "config/virtual.ini");

static int run(const cli_call *call)
{
    const char *path = cli_value(call, "output") ? cli_value(call, "output")
                       : call->operand_count     ? call->operands[0]
                                                 : "rig.ini";
    const char *text = cli_value(call, "virtual") ? virtual_rig : example_rig;
    es_error error;
    es_error_set(&error, "%s: this exists already; edit it, or name another file with -o", path);
    if (es_file_exists(path) || !es_check_outside_sessions(path, &error) ||
        !es_file_write(path, text, strlen(text), &error))
        return cli_failure(&error);
    fprintf(stderr, "Wrote %s.%s\n", path,
            text == example_rig ? " Set its sound card and port; 'earshot devices' lists them."
                                : "");
    return EXIT_SUCCESS;
}

const cli_command cli_init = {
    "init",
    "write a commented rig.ini",
    "[FILE]",
    0,
    1,
    run,
    .options = {{"output", "FILE", "where to write it (rig.ini)", false},
                {"virtual", NULL, "write one for the virtual rig", false}}};
