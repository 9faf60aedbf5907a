/* earshot serve: the operator's page. */
#include "cli/commands.h"
#include "cli/serving.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "rig/config.h"
#include "web/operator_site.h"

static int run(const cli_call *call)
{
    es_error error;
    const char *folder = call->operand_count ? call->operands[0] : ".";
    const char *named = cli_value(call, "rig");
    ES_OWNED(es_rig) *rig = named ? es_rig_read(named, &error) : NULL;
    if ((named && !rig) || !es_folder_make(folder, &error))
        return cli_failure(&error);
    ES_AUTO char *program = es_path_whole("/proc/self/exe");
    es_operator_state *site =
        es_operator_state_new(cli_rig_path(call), folder, program, cli_terminal());
    int status = cli_serve_site(call, es_operator_site(site), NULL);
    es_operator_state_free(site);
    return status;
}

const cli_command cli_serve = {
    "serve",
    "run measurements from a page, and see past sessions",
    "[FOLDER]",
    0,
    1,
    run,
    .options = {{"rig", "FILE", "the rig's settings (rig.ini)", false}, CLI_SERVE_OPTIONS},
    .notes = "Sessions are the folders in FOLDER (the present one). The page's stop button needs "
             "the network;\nthe subject still holds the table's own."};
