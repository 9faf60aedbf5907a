/* A measurement on a thread of its own, whose operator is a page. */
#include "web/remote.h"

#include <stdatomic.h>

#include "core/lock.h"
#include "earshot/session.h"
#include "rig/operator.h"

enum { MOST_NOTES = 40, MOST_RETAKES = 1440 };

struct es_remote {
    const char *rig;
    const es_operator *terminal;
    pthread_t thread;
    bool joinable;
    atomic_bool running;
    atomic_bool stopping;
    atomic_bool paused;
    pthread_mutex_t lock; /* over all that follows */
    char *folder;
    char *subject;
    double retake_deg;
    json_t *retakes;
    json_t *shown;
    json_int_t questions;
};

static void show(es_remote *remote, json_t *changes)
{
    ES_LOCKED(&remote->lock);
    json_object_update_new(remote->shown, changes);
}

static void on_note(void *user, const char *text)
{
    es_remote *remote = user;
    es_note(remote->terminal, "%s", text);
    ES_LOCKED(&remote->lock);
    json_t *notes = json_object_get(remote->shown, "notes");
    json_array_insert_new(notes, 0, es_json_text(text));
    json_array_remove(notes, MOST_NOTES);
}

static void on_progress(void *user, const es_progress *now)
{
    show(user, json_pack("{sI sI so ss}", "done", (json_int_t)now->done, "total",
                         (json_int_t)now->total, "seconds_left",
                         es_json_rounded(now->seconds_left < 0 ? NAN : now->seconds_left, 0),
                         "coverage", now->coverage ? now->coverage : ""));
}

static void on_angle(void *user, double table_deg)
{
    show(user, json_pack("{so}", "angle_deg", es_json_rounded(table_deg, 1)));
}

static bool is_interrupted(void *user)
{
    es_remote *remote = user;
    es_error ignored;
    return remote->stopping || !es_keep_going(remote->terminal, &ignored);
}

static bool is_paused(void *user)
{
    return ((es_remote *)user)->paused;
}

static bool is_asking(es_remote *remote)
{
    ES_LOCKED(&remote->lock);
    return json_is_object(json_object_get(remote->shown, "question"));
}

static bool on_ask(void *user, const char *text, double countdown_s)
{
    es_remote *remote = user;
    show(remote, json_pack("{s{sI so}}", "question", "number", ++remote->questions, "text",
                           es_json_text(text)));
    for (double end_s = es_now_s() + countdown_s;
         is_asking(remote) && !is_interrupted(remote) && (countdown_s <= 0 || es_now_s() < end_s);)
        es_sleep_s(0.01);
    show(remote, json_pack("{sn}", "question"));
    return !is_interrupted(remote);
}

static bool next_retake(void *user, double *azimuth_deg)
{
    es_remote *remote = user;
    ES_LOCKED(&remote->lock);
    *azimuth_deg = json_number_value(json_array_get(remote->retakes, 0));
    return json_array_remove(remote->retakes, 0) == 0;
}

static void *measure(void *user)
{
    es_remote *remote = user;
    es_error error;
    const es_operator page = {remote,         on_note,  on_progress, on_ask,
                              is_interrupted, on_angle, is_paused,   next_retake};
    es_measure_options options = {remote->rig, *remote->subject ? remote->subject : NULL,
                                  &remote->retake_deg, !isnan(remote->retake_deg), NULL};
    bool done = es_measure(remote->folder, &options, &page, &error);
    if (done && next_retake(remote, &remote->retake_deg))
        on_note(remote,
                "The run had ended before the last retake was asked for; ask for it again.");
    es_note(remote->terminal, "%s", done ? "Finished." : error.message);
    show(remote, json_pack("{s{sb so}}", "outcome", "finished", done, "text",
                           es_json_text(done ? "Finished." : error.message)));
    remote->running = false;
    return NULL;
}

es_remote *es_remote_new(const char *rig, const es_operator *terminal)
{
    es_remote *remote = es_alloc(1, sizeof *remote);
    *remote = (es_remote){rig, terminal, .lock = PTHREAD_MUTEX_INITIALIZER, .retakes = json_array(),
                          .shown = json_pack("{s[]}", "notes")};
    return remote;
}

static void release_run(es_remote *remote)
{
    if (remote->joinable)
        pthread_join(remote->thread, NULL);
    free(remote->folder);
    free(remote->subject);
    json_decref(remote->shown);
}

void es_remote_free(es_remote *remote)
{
    es_remote_stop(remote);
    release_run(remote);
    json_decref(remote->retakes);
    free(remote);
}

bool es_remote_start(es_remote *remote, const char *folder, const char *subject, double retake_deg,
                     es_error *error)
{
    ES_LOCKED(&remote->lock);
    if (remote->running)
        return ES_FAIL(error, "a measurement is running; stop it first");
    release_run(remote);
    remote->folder = es_format("%s", folder);
    remote->subject = es_format("%s", subject);
    remote->retake_deg = retake_deg;
    remote->shown = json_pack("{so s[]}", "session", es_json_text(basename(folder)), "notes");
    json_array_clear(remote->retakes);
    remote->stopping = remote->paused = false;
    remote->running = true;
    remote->joinable = pthread_create(&remote->thread, NULL, measure, remote) == 0;
    if (!remote->joinable)
        remote->running = false;
    return remote->joinable || ES_FAIL(error, "cannot start a thread for the measurement");
}

void es_remote_stop(es_remote *remote)
{
    remote->stopping = true;
}

void es_remote_pause(es_remote *remote, bool paused)
{
    remote->paused = paused;
}

void es_remote_ready(es_remote *remote, double question)
{
    ES_LOCKED(&remote->lock);
    if (es_json_number(json_object_get(remote->shown, "question"), "number") == question)
        json_object_set_new(remote->shown, "question", json_null());
}

bool es_remote_retake(es_remote *remote, const char *folder, double azimuth_deg)
{
    ES_LOCKED(&remote->lock);
    return remote->running && !strcmp(folder, remote->folder) &&
           json_array_size(remote->retakes) < MOST_RETAKES &&
           json_array_append_new(remote->retakes, json_real(azimuth_deg)) == 0;
}

json_t *es_remote_describe(es_remote *remote)
{
    ES_LOCKED(&remote->lock);
    json_t *all = json_deep_copy(remote->shown);
    json_object_update_new(all, json_pack("{sb sb so}", "running", (bool)remote->running, "paused",
                                          remote->running && remote->paused, "retakes",
                                          json_deep_copy(remote->retakes)));
    return all;
}
