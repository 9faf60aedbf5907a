/* The rig as the operator's page has it. */
#include "web/remote.h"

#include "acquire/settings.h"
#include "core/lock.h"
#include "formats/outputs.h"
#include "rig/table.h"
#include "web/beacon.h"
#include "web/follower.h"
#include "web/retakes.h"

typedef struct {
    const char *rig;
    char *folder;
    char *subject; /* NULL if the work is to release the table */
    char *accept;
    const es_callbacks *terminal;
    es_watched_run *run;
    pthread_t thread;
} own_work;

struct es_remote {
    const char *rig;
    const es_callbacks *terminal;
    es_follower *follower;
    pthread_mutex_t lock; /* over all that follows */
    own_work *own;
    json_t *last; /* the description of the run that ended last */
    json_int_t stops;
    double last_press;
    json_int_t serial;
};

static bool measure(const own_work *work, es_error *error)
{
    es_measure_settings options = {work->rig, *work->subject ? work->subject : NULL,
                                   .accept = work->accept, es_watched_run_console(work->run)};
    return es_measure_with(work->folder, &options, es_watched_run_operator(work->run), error);
}

static bool clear(const own_work *work, es_error *error)
{
    ES_OWNED(es_rig) *rig = es_rig_read(work->rig, error);
    ES_OWNED(es_table) *table =
        rig ? es_table_open(rig, es_watched_run_operator(work->run), error) : NULL;
    return table && es_table_clear(table, error) && es_table_check(table, error);
}

static void *do_work(void *argument)
{
    own_work *work = argument;
    es_error error;
    es_beacon *beacon = es_beacon_start(work->run, work->rig, work->folder);
    const char *success = work->subject
                              ? "Finished."
                              : "The table is released. It finds its zero again when you resume.";
    bool done = (work->subject ? measure : clear)(work, &error);
    es_note(work->terminal, "%s", done ? success : error.message);
    es_watched_run_end(work->run, success, done ? NULL : &error);
    es_beacon_stop(beacon);
    return NULL;
}

static void free_work(own_work *work)
{
    es_watched_run_free(work->run);
    free(work->folder);
    free(work->subject);
    free(work->accept);
    free(work);
}

static void conclude(es_remote *remote, json_t *description)
{
    json_decref(remote->last);
    remote->last = description;
}

/* Take in what has ended, and describe the run that is under way; NULL if there is none. */
static json_t *present(es_remote *remote)
{
    ES_OWNED(json_t) *ended = json_array();
    ES_OWNED(json_t) *followed = es_follower_look(remote->follower, ended);
    ES_OWNED(json_t) *own = remote->own ? es_watched_run_describe(remote->own->run) : NULL;
    for (size_t i = 0; i < json_array_size(ended); i++)
        conclude(remote, json_incref(json_array_get(ended, i)));
    if (remote->own && json_object_get(own, "outcome")) {
        pthread_join(remote->own->thread, NULL);
        free_work(es_steal(&remote->own));
        conclude(remote, es_steal(&own));
    }
    return es_steal(own ? &own : &followed);
}

es_remote *es_remote_new(const char *rig, const char *sessions, const es_callbacks *terminal)
{
    es_remote *remote = es_alloc(1, sizeof *remote);
    *remote = (es_remote){rig, terminal, es_follower_new(rig, sessions), PTHREAD_MUTEX_INITIALIZER,
                          .last = json_pack("{sb ss sb s[]}", "running", false, "state", "idle",
                                            "paused", false, "notes")};
    return remote;
}

void es_remote_free(es_remote *remote)
{
    ES_OWNED(json_t) *stop = json_pack("{ss}", "do", "stop");
    if (remote->own) {
        es_watched_run_obey(remote->own->run, stop);
        pthread_join(remote->own->thread, NULL);
        free_work(remote->own);
    }
    es_follower_free(remote->follower);
    json_decref(remote->last);
    free(remote);
}

static bool is_current(const es_remote *remote, const json_t *request, es_error *error)
{
    return !json_object_get(request, "stops") ||
           es_json_number(request, "stops") == (double)remote->stops ||
           ES_FAIL(error, "that was not done, because STOP has been pressed since");
}

/* Whether the rig is idle, or at work on the session that it may be `busy_with`. */
static bool may_begin(es_remote *remote, const json_t *request, const char *busy_with, bool *idle,
                      es_error *error)
{
    ES_OWNED(json_t) *running = present(remote);
    const char *folder = es_json_string(running, "folder");
    *idle = !running;
    return is_current(remote, request, error) &&
           (!running || (busy_with && *folder && es_paths_meet(folder, busy_with)) ||
            ES_FAIL(error, "a measurement is running; stop it first"));
}

static bool start(es_remote *remote, const char *folder, const char *subject, const json_t *request,
                  const char *busy_with, es_error *error)
{
    ES_LOCKED(&remote->lock);
    bool idle = false;
    if (!may_begin(remote, request, busy_with, &idle, error))
        return false;
    if (!idle)
        return true;
    own_work *work = es_alloc(1, sizeof *work);
    *work = (own_work){remote->rig, folder ? es_format("%s", folder) : NULL,
                       subject ? es_format("%s", subject) : NULL,
                       es_format("%s", es_json_string(request, "accept")),
                       .terminal = remote->terminal};
    work->run = es_watched_run_new((es_run_setup){subject ? "measuring" : "releasing", work->folder,
                                                  subject != NULL, .terminal = remote->terminal});
    if (pthread_create(&work->thread, NULL, do_work, work) != 0) {
        free_work(work);
        return ES_FAIL(error, "cannot start a thread for the measurement");
    }
    remote->own = work;
    return true;
}

bool es_remote_measure(es_remote *remote, const char *folder, const json_t *request,
                       es_error *error)
{
    return start(remote, folder, es_json_string(request, "subject"), request, NULL, error);
}

bool es_remote_clear(es_remote *remote, const char *folder, const json_t *request, es_error *error)
{
    return start(remote, folder, NULL, request, NULL, error);
}

/* STOP needs the lock, so the disk is not waited for under it. */
bool es_remote_retake(es_remote *remote, const char *folder, const json_t *retakes,
                      const json_t *request, es_error *error)
{
    pthread_mutex_lock(&remote->lock);
    bool allowed = may_begin(remote, request, folder, &(bool){false}, error);
    pthread_mutex_unlock(&remote->lock);
    return allowed && es_retakes_change(folder, retakes, false, error) &&
           start(remote, folder, "", request, folder, error);
}

void es_remote_order(es_remote *remote, const json_t *order)
{
    ES_LOCKED(&remote->lock);
    bool stop = !strcmp(es_json_string(order, "do"), "stop");
    double press = es_json_number(order, "press");
    if (!stop)
        json_decref(present(remote));
    remote->stops += stop && (press == 0 || press != remote->last_press);
    remote->last_press = stop ? press : remote->last_press;
    if (remote->own)
        es_watched_run_obey(remote->own->run, order);
    if (stop || !remote->own)
        es_follower_order(remote->follower, order, stop);
}

json_t *es_remote_describe(es_remote *remote)
{
    ES_LOCKED(&remote->lock);
    ES_OWNED(json_t) *running = present(remote);
    json_t *all = json_deep_copy(running ? running : remote->last);
    json_object_update_new(
        all, json_pack("{sI sI}", "stops", remote->stops, "serial", ++remote->serial));
    return all;
}
