/* A command's work on the rig, with the terminal as its operator, and any operator's page as well.
 */
#ifndef CLI_WATCHED_H
#define CLI_WATCHED_H

#include "cli/cli.h"
#include "web/beacon.h"

typedef struct {
    es_watched_run *run;
    es_beacon *beacon;
    const es_callbacks *person;
    const es_console *console;
} cli_watched;

/* `rig` is the path of rig.ini. The setup's terminal may be left out, and its keyboard is. */
cli_watched cli_watch(const char *rig, es_run_setup setup);
/* Gives `done`. A zeroed one is passed over. */
bool cli_unwatch(cli_watched *watched, bool done, const es_error *error);

#endif
