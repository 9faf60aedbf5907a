/* earshot demo: the whole job on the virtual rig. */
#include "cli/commands.h"
const cli_command cli_demo = {"demo", "x", "", 0, 0, NULL, {CLI_JSON_OPTION}, NULL};
