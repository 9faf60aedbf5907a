/* One piece of work on the rig, as the operator's page sees and steers it, wherever it was started.
 * Any thread may call these. */
#ifndef ES_WEB_RUN_H
#define ES_WEB_RUN_H

#include "core/json.h"
#include "earshot/operator.h"
#include "rig/console.h"

typedef struct es_watched_run es_watched_run;

/* A terminal's way to ask. It gives up, with false, as soon as `settled` says that the page has
 * answered or stopped. */
typedef bool es_keyboard(const char *text, bool yes_or_no, double countdown_s,
                         bool (*settled)(void *user), void *user);

typedef struct {
    const char *activity; /* such as "measuring" */
    const char *folder;   /* of its session, whose retakes it makes; NULL if it has none */
    bool pauses;
    const es_callbacks *terminal; /* gets the notes, and its interruption stops the work */
    es_keyboard *keyboard;        /* NULL for work that the page started */
} es_run_setup;

es_watched_run *es_watched_run_new(es_run_setup setup);
void es_watched_run_free(es_watched_run *run);

/* For the work itself to use. */
const es_callbacks *es_watched_run_operator(const es_watched_run *run);
const es_console *es_watched_run_console(const es_watched_run *run);
/* False if a retake is waiting. Otherwise this run begins none from now on. */
bool es_watched_run_close_retakes(es_watched_run *run);
/* `failure` is NULL if the work was done. */
void es_watched_run_end(es_watched_run *run, const char *success, const es_error *failure);

/* An order is {"do": "stop"}, {"do": "pause", paused} or {"do": "ready", question, yes}. */
void es_watched_run_obey(es_watched_run *run, const json_t *order);

/* {running, state, activity, terminal, folder, pauses, paused, pausing, stopping, question,
 * angle_deg, done, total, seconds_left, heard_from, levels_db, notes, outcome}. `paused` is
 * true only once the rig is still and silent. */
json_t *es_watched_run_describe(es_watched_run *run);

#endif
