/* A command's work on the rig, with the terminal as its operator, and any operator's page as well.
 */
#include "cli/watched.h"

#include <unistd.h>

#include "web/retakes.h"

/* A script that feeds the questions their Enter does not expect one more. */
static bool ask_person(const char *text, bool yes_or_no, double countdown_s,
                       bool (*settled)(void *user), void *user)
{
    return (!yes_or_no || isatty(STDIN_FILENO)) &&
           cli_ask(text, yes_or_no, countdown_s, settled, user);
}

cli_watched cli_watch(const char *rig, es_run_setup setup)
{
    setup.terminal = setup.terminal ? setup.terminal : cli_terminal();
    setup.keyboard = ask_person;
    es_watched_run *run = es_watched_run_new(setup);
    return (cli_watched){run, es_beacon_start(run, rig, setup.folder), es_watched_run_operator(run),
                         es_watched_run_console(run)};
}

bool cli_unwatch(cli_watched *watched, bool done, const es_error *error)
{
    if (!watched->run)
        return done;
    ES_OWNED(json_t) *last = es_watched_run_describe(watched->run);
    const char *folder = es_json_string(last, "folder");
    ES_OWNED(json_t) *queue = *folder ? es_retakes_read(folder, &(es_error){.message = ""}) : NULL;
    es_watched_run_end(watched->run, "Finished.", done ? NULL : error);
    es_beacon_stop(watched->beacon);
    es_watched_run_free(watched->run);
    if (json_is_true(json_object_get(last, "stopping")))
        fputs("STOP was pressed on the operator's page.\n", stderr);
    for (size_t i = 0; i < json_array_size(queue); i++)
        fprintf(stderr,
                "The page asked for azimuth %g again; that is done when the session is resumed.\n",
                es_json_number(json_array_get(queue, i), "azimuth_deg"));
    return done;
}
