/* The rig as the operator's page has it. */
#include "web/remote.h"

#include "acquire/measure.h"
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
    const es_operator *terminal;
    es_watched_run *run;
    pthread_t thread;
} own_work;

struct es_remote {
    const char *rig;
    const es_operator *terminal;
    es_follower *follower;
    pthread_mutex_t lock; /* over all that follows */
    own_work *own;
    json_t *last;    /* the description of the run that ended last */
    json_t *waiting; /* by folder, the retakes that its last run did not get to */
    json_int_t stops;
    double last_press;
    json_int_t serial;
};

static bool measure(const own_work *work, es_error *error)
{
    es_measure_options options = {work->rig, *work->subject ? work->subject : NULL,
                                  .accept = work->accept};
    ES_AUTO double *retakes_deg = es_watched_run_claim_retakes(work->run, &options.retake_count);
    options.retake_deg = retakes_deg;
    return es_measure_at(work->folder, &options, es_watched_run_operator(work->run),
                         es_watched_run_console(work->run), error);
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

static json_t *waiting_in(es_remote *remote, const char *folder)
{
    ES_AUTO char *whole = es_path_whole(folder);
    ES_OWNED(json_t) *key = es_json_text(whole);
    if (!json_object_get(remote->waiting, json_string_value(key)))
        json_object_set_new(remote->waiting, json_string_value(key), json_array());
    return json_object_get(remote->waiting, json_string_value(key));
}

static void conclude(es_remote *remote, json_t *description)
{
    const json_t *queue = json_object_get(description, "queue");
    for (size_t i = 0; i < json_array_size(queue); i++)
        es_retakes_change(waiting_in(remote, es_json_string(description, "folder")),
                          json_array_get(queue, i));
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

es_remote *es_remote_new(const char *rig, const char *sessions, const es_operator *terminal)
{
    es_remote *remote = es_alloc(1, sizeof *remote);
    *remote = (es_remote){rig,
                          terminal,
                          es_follower_new(rig, sessions),
                          PTHREAD_MUTEX_INITIALIZER,
                          .last = json_pack("{sb ss sb s[]}", "running", false, "state", "idle",
                                            "paused", false, "notes"),
                          .waiting = json_object()};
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
    json_decref(remote->waiting);
    free(remote);
}

static bool start(es_remote *remote, const char *folder, const char *subject, const char *accept,
                  es_error *error)
{
    ES_OWNED(json_t) *running = present(remote);
    if (running)
        return ES_FAIL(error, "a measurement is running; stop it first");
    own_work *work = es_alloc(1, sizeof *work);
    *work = (own_work){remote->rig, folder ? es_format("%s", folder) : NULL,
                       subject ? es_format("%s", subject) : NULL, es_format("%s", accept),
                       .terminal = remote->terminal};
    work->run = es_watched_run_new((es_run_setup){subject ? "measuring" : "releasing", folder,
                                                  subject != NULL, .terminal = remote->terminal});
    json_t *queue = folder ? waiting_in(remote, folder) : NULL;
    for (size_t i = 0; i < json_array_size(queue); i++) {
        json_object_set_new(json_array_get(queue, i), "do", json_string("retake"));
        es_watched_run_obey(work->run, json_array_get(queue, i));
    }
    if (pthread_create(&work->thread, NULL, do_work, work) != 0) {
        free_work(work);
        return ES_FAIL(error, "cannot start a thread for the measurement");
    }
    json_array_clear(queue);
    remote->own = work;
    return true;
}

bool es_remote_measure(es_remote *remote, const char *folder, const char *subject,
                       const char *accept, es_error *error)
{
    ES_LOCKED(&remote->lock);
    return start(remote, folder, subject, accept, error);
}

bool es_remote_clear(es_remote *remote, const char *folder, es_error *error)
{
    ES_LOCKED(&remote->lock);
    return start(remote, folder, NULL, "", error);
}

static void pass_on(es_remote *remote, const json_t *order)
{
    bool stop = !strcmp(es_json_string(order, "do"), "stop");
    double press = es_json_number(order, "press");
    remote->stops += stop && (press == 0 || press != remote->last_press);
    remote->last_press = stop ? press : remote->last_press;
    if (remote->own)
        es_watched_run_obey(remote->own->run, order);
    if (stop || !remote->own)
        es_follower_order(remote->follower, order, stop);
}

void es_remote_order(es_remote *remote, const json_t *order)
{
    ES_LOCKED(&remote->lock);
    if (strcmp(es_json_string(order, "do"), "stop") != 0)
        json_decref(present(remote));
    pass_on(remote, order);
}

static bool is_of(const json_t *description, const char *folder)
{
    return *es_json_string(description, "folder") &&
           es_paths_meet(es_json_string(description, "folder"), folder);
}

bool es_remote_retake(es_remote *remote, const char *folder, const json_t *order, es_error *error)
{
    ES_LOCKED(&remote->lock);
    ES_OWNED(json_t) *running = present(remote);
    bool cancel = json_is_true(json_object_get(order, "cancel"));
    if (is_of(running, folder))
        pass_on(remote, order);
    else if (running && !cancel)
        return ES_FAIL(error, "a measurement is running; stop it first");
    if (cancel || !running)
        es_retakes_change(waiting_in(remote, folder), order);
    return running || cancel || start(remote, folder, "", "", error);
}

static json_t *queue_of(es_remote *remote, const json_t *running, const char *folder)
{
    json_t *queue = json_deep_copy(waiting_in(remote, folder));
    if (is_of(running, folder))
        json_array_extend(queue, json_object_get(running, "queue"));
    return queue;
}

json_t *es_remote_queue(es_remote *remote, const char *folder)
{
    ES_LOCKED(&remote->lock);
    ES_OWNED(json_t) *running = present(remote);
    return queue_of(remote, running, folder);
}

json_t *es_remote_describe(es_remote *remote)
{
    ES_LOCKED(&remote->lock);
    ES_OWNED(json_t) *running = present(remote);
    json_t *all = json_deep_copy(running ? running : remote->last);
    const char *folder = es_json_string(all, "folder");
    json_object_update_new(all,
                           json_pack("{so sI sI}", "queue",
                                     *folder ? queue_of(remote, running, folder) : json_array(),
                                     "stops", remote->stops, "serial", ++remote->serial));
    return all;
}
