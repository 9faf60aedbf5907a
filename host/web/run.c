/* One piece of work on the rig, as the operator's page sees and steers it. */
#include "web/run.h"

#include <unistd.h>

#include "core/lock.h"
#include "formats/outputs.h"
#include "rig/operator.h"
#include "web/retakes.h"

enum { MOST_NOTES = 40 };

struct es_watched_run {
    es_run_setup setup;
    es_callbacks person;
    es_console console;
    es_meter meter;
    atomic_bool stopping;
    /* The work's own thread alone has these three. */
    int height;
    bool retakes_closed;
    json_t *begun; /* of the retakes */

    pthread_mutex_t lock; /* over all that follows */
    bool pause_wanted;
    bool resting;
    enum { UNANSWERED, NO, YES } answer;
    json_t *shown;
};

static void show(es_watched_run *run, json_t *changes)
{
    ES_LOCKED(&run->lock);
    json_object_update_new(run->shown, changes);
}

static void on_note(void *user, const char *text)
{
    es_watched_run *run = user;
    es_note(run->setup.terminal, "%s", text);
    ES_LOCKED(&run->lock);
    json_t *notes = json_object_get(run->shown, "notes");
    json_array_insert_new(notes, 0, es_json_text(text));
    json_array_remove(notes, MOST_NOTES);
}

static void on_progress(void *user, const es_progress *now)
{
    es_watched_run *run = user;
    const es_callbacks *terminal = run->setup.terminal;
    if (run->setup.keyboard && terminal->progress)
        terminal->progress(terminal->user, now);
    show(run, json_pack("{sI sI so}", "done", (json_int_t)now->done, "total",
                        (json_int_t)now->total, "seconds_left",
                        es_json_rounded(now->seconds_left < 0 ? NAN : now->seconds_left, 0)));
}

static void on_angle(void *user, double table_deg)
{
    show(user, json_pack("{so}", "angle_deg", es_json_rounded(table_deg, 1)));
}

static bool is_interrupted(void *user)
{
    es_watched_run *run = user;
    es_error ignored;
    return run->stopping || !es_keep_going(run->setup.terminal, &ignored);
}

/* The work goes on the moment that this is false, so the rest ends here and not when it is told. */
static bool is_paused(void *user)
{
    es_watched_run *run = user;
    ES_LOCKED(&run->lock);
    run->resting &= run->pause_wanted;
    return run->pause_wanted;
}

static void on_resting(void *user)
{
    es_watched_run *run = user;
    pthread_mutex_lock(&run->lock);
    bool news = !run->resting;
    run->resting = true;
    json_object_del(run->shown, "heard_from");
    pthread_mutex_unlock(&run->lock);
    if (news && run->setup.keyboard)
        es_note(run->setup.terminal,
                "paused from the operator's page; go on there, or stop with Ctrl-C");
}

static bool is_settled(void *user)
{
    es_watched_run *run = user;
    bool interrupted = is_interrupted(run);
    ES_LOCKED(&run->lock);
    return interrupted || run->answer != UNANSWERED;
}

/* No two questions have the same number, so a late answer cannot fit one of another run. */
static bool put_question(es_watched_run *run, const char *text, bool yes_or_no, double countdown_s)
{
    static atomic_int asked;
    pthread_mutex_lock(&run->lock);
    run->answer = UNANSWERED;
    json_object_del(run->shown, "heard_from");
    json_object_set_new(run->shown, "question",
                        json_pack("{sI so sb}", "number", ((json_int_t)getpid() << 24) + ++asked,
                                  "text", es_json_text(text), "yes_or_no", yes_or_no));
    pthread_mutex_unlock(&run->lock);
    bool yes = !run->setup.keyboard && !yes_or_no;
    if (run->setup.keyboard)
        yes = run->setup.keyboard(text, yes_or_no, countdown_s, is_settled, run);
    for (double end_s = es_now_s() + countdown_s;
         !run->setup.keyboard && !is_settled(run) && (countdown_s <= 0 || es_now_s() < end_s);)
        es_sleep_s(0.01);
    bool interrupted = is_interrupted(run);
    ES_LOCKED(&run->lock);
    json_object_set_new(run->shown, "question", json_null());
    return !interrupted && (run->answer == UNANSWERED ? yes : run->answer == YES);
}

static bool on_ask(void *user, const char *text, double countdown_s)
{
    return put_question(user, text, false, countdown_s);
}

static bool on_confirm(void *user, const char *text)
{
    return put_question(user, text, true, 0);
}

static json_t *retakes_waiting(es_watched_run *run)
{
    es_error error;
    if (!run->setup.folder || run->retakes_closed)
        return NULL;
    json_t *retakes = es_retakes_read(run->setup.folder, &error);
    run->retakes_closed = !retakes;
    if (!retakes)
        es_note(&run->person, "warning: %s", error.message);
    return retakes;
}

static bool next_retake_at(void *user, int height, double *azimuth_deg)
{
    es_watched_run *run = user;
    ES_OWNED(json_t) *retakes = retakes_waiting(run);
    for (size_t i = 0; i < json_array_size(retakes); i++) {
        json_t *one = json_array_get(retakes, i);
        if (es_json_number(one, "height") == height &&
            es_retakes_find(run->begun, one) == json_array_size(run->begun)) {
            *azimuth_deg = es_json_number(one, "azimuth_deg");
            return json_array_append(run->begun, one) == 0;
        }
    }
    return false;
}

static bool next_retake(void *user, double *azimuth_deg)
{
    return next_retake_at(user, ((es_watched_run *)user)->height, azimuth_deg);
}

static void on_height(void *user, int height)
{
    ((es_watched_run *)user)->height = height;
}

static void on_heard_from(void *user, es_direction from)
{
    show(user, json_pack("{s{si so so}}", "heard_from", "height", ((es_watched_run *)user)->height,
                         "azimuth_deg", es_json_rounded(from.azimuth_deg, 1), "elevation_deg",
                         es_json_rounded(from.elevation_deg, 1)));
}

static void on_measured(void *user, double azimuth_deg)
{
    es_watched_run *run = user;
    es_error error;
    ES_OWNED(json_t) *made = json_pack("[o]", es_retake_json(run->height, azimuth_deg));
    size_t at = es_retakes_find(run->begun, json_array_get(made, 0));
    if (at == json_array_size(run->begun))
        return;
    if (es_retakes_change(run->setup.folder, made, true, &error))
        json_array_remove(run->begun, at);
    else
        es_note(&run->person, "warning: %s", error.message);
}

es_watched_run *es_watched_run_new(es_run_setup setup)
{
    es_watched_run *run = es_alloc(1, sizeof *run);
    ES_AUTO char *folder = setup.folder ? es_path_whole(setup.folder) : NULL;
    *run = (es_watched_run){
        setup,
        {run, on_note, on_progress, on_ask, is_interrupted, on_angle, is_paused, next_retake},
        {run, on_confirm, on_resting, on_height, on_measured, next_retake_at, on_heard_from,
         &run->meter},
        .begun = json_array(),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .shown = json_pack("{ss sb sb so s[]}", "activity", setup.activity, "terminal",
                           setup.keyboard != NULL, "pauses", setup.pauses, "folder",
                           es_json_text(folder ? folder : ""), "notes")};
    return run;
}

void es_watched_run_free(es_watched_run *run)
{
    if (!run)
        return;
    json_decref(run->begun);
    json_decref(run->shown);
    free(run);
}

const es_callbacks *es_watched_run_operator(const es_watched_run *run)
{
    return &run->person;
}

const es_console *es_watched_run_console(const es_watched_run *run)
{
    return &run->console;
}

bool es_watched_run_close_retakes(es_watched_run *run)
{
    ES_OWNED(json_t) *retakes = retakes_waiting(run);
    run->retakes_closed = !json_array_size(retakes);
    return run->retakes_closed;
}

void es_watched_run_end(es_watched_run *run, const char *success, const es_error *failure)
{
    show(run, json_pack("{s{sb so}}", "outcome", "finished", !failure, "text",
                        es_json_text(failure ? failure->message : success)));
}

void es_watched_run_obey(es_watched_run *run, const json_t *order)
{
    const char *what = es_json_string(order, "do");
    ES_LOCKED(&run->lock);
    const json_t *question = json_object_get(run->shown, "question");
    if (!strcmp(what, "stop"))
        run->stopping = true;
    else if (!strcmp(what, "pause") && run->setup.pauses)
        run->pause_wanted = json_is_true(json_object_get(order, "paused"));
    else if (!strcmp(what, "ready") && json_is_object(question) && run->answer == UNANSWERED &&
             es_json_number(question, "number") == es_json_number(order, "question"))
        run->answer = json_is_true(json_object_get(order, "yes")) ||
                              !json_is_true(json_object_get(question, "yes_or_no"))
                          ? YES
                          : NO;
}

static json_t *levels_db(const es_meter *meter)
{
    double levels[ES_EARS];
    for (size_t ear = 0; ear < ES_EARS; ear++)
        levels[ear] = es_power_db(pow(meter->peaks[ear], 2));
    return meter->live ? es_json_numbers(levels, ES_EARS, 0) : json_null();
}

/* While a question waits the rig is at rest, and it heeds a pause before it does any more. */
json_t *es_watched_run_describe(es_watched_run *run)
{
    ES_LOCKED(&run->lock);
    json_t *all = json_deep_copy(run->shown);
    bool running = !json_object_get(all, "outcome");
    bool stopping = running && run->stopping;
    if (run->answer != UNANSWERED || stopping)
        json_object_set_new(all, "question", json_null());
    bool asking = json_is_object(json_object_get(all, "question"));
    bool wanted = running && !stopping && run->pause_wanted;
    bool paused = wanted && (run->resting || asking);
    const char *state = !running   ? "idle"
                        : stopping ? "stopping"
                        : paused   ? "paused"
                        : wanted   ? "pausing"
                        : asking   ? "waiting"
                                   : run->setup.activity;
    json_object_update_new(all,
                           json_pack("{sb ss sb sb sb so}", "running", running, "state", state,
                                     "paused", paused, "pausing", wanted && !paused, "stopping",
                                     stopping, "levels_db", levels_db(&run->meter)));
    return all;
}
