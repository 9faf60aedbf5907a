/* Follow the runs of other processes. A thread reads what they send, so that none ends unseen while
 * no page is open. */
#include "web/follower.h"

#include <poll.h>
#include <unistd.h>

#include "core/lock.h"
#include "core/parallel.h"
#include "web/beacon.h"

#define SILENT_S 1.5

enum { PATHS = 2, LINKS = PATHS * ES_BEACON_SLOTS, GREETING_MS = 200, MOST_ENDED = 64 };

typedef struct {
    struct sockaddr_un address;
    socklen_t address_size;
    int file; /* -1 for none */
    json_t *description;
    double heard_s;
} link_to_run;

struct es_follower {
    pthread_t thread;
    bool running;
    atomic_bool ending;
    pthread_mutex_t lock; /* over all that follows */
    link_to_run links[LINKS];
    json_t *ended;
};

static void try_to_connect(link_to_run *link)
{
    int file = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (connect(file, (struct sockaddr *)&link->address, link->address_size) != 0 ||
        !es_beacon_trusts(file)) {
        close(file);
        return;
    }
    link->file = file;
    link->heard_s = es_now_s();
    poll(&(struct pollfd){file, POLLIN, 0}, 1, GREETING_MS);
}

static void hang_up(es_follower *follower, link_to_run *link)
{
    json_t *last = es_steal(&link->description);
    close(link->file);
    link->file = -1;
    if (last && !json_object_get(last, "outcome"))
        json_object_update_new(last, json_pack("{sb ss sb sb sb sn sn s{sb ss}}", "running", false,
                                               "state", "idle", "paused", false, "pausing", false,
                                               "stopping", false, "question", "levels_db",
                                               "outcome", "finished", false, "text",
                                               "The program in the terminal ended without a word. "
                                               "See that the table is at rest."));
    if (last)
        json_array_append_new(follower->ended, last);
    if (json_array_size(follower->ended) > MOST_ENDED)
        json_array_remove(follower->ended, 0);
}

static void catch_up(es_follower *follower)
{
    for (link_to_run *link = follower->links; link < follower->links + LINKS; link++) {
        if (link->file < 0)
            try_to_connect(link);
        bool closed = false;
        for (json_t *news = NULL;
             link->file >= 0 && (news = es_beacon_receive(link->file, &closed));) {
            json_decref(link->description);
            link->description = news;
            link->heard_s = es_now_s();
        }
        if (closed)
            hang_up(follower, link);
    }
}

static void *follow(void *argument)
{
    es_follower *follower = argument;
    for (; !follower->ending; es_sleep_s(1e-3 * ES_BEACON_PERIOD_MS)) {
        ES_LOCKED(&follower->lock);
        catch_up(follower);
    }
    return NULL;
}

es_follower *es_follower_new(const char *rig, const char *folder)
{
    es_follower *follower = es_alloc(1, sizeof *follower);
    *follower = (es_follower){.lock = PTHREAD_MUTEX_INITIALIZER, .ended = json_array()};
    for (int i = 0; i < LINKS; i++) {
        link_to_run *link = &follower->links[i];
        link->file = -1;
        link->address_size = es_beacon_address(i % PATHS ? folder : rig, i / PATHS, &link->address);
    }
    follower->running = es_start_thread(&follower->thread, follow, follower);
    return follower;
}

void es_follower_free(es_follower *follower)
{
    follower->ending = true;
    if (follower->running)
        pthread_join(follower->thread, NULL);
    for (link_to_run *link = follower->links; link < follower->links + LINKS; link++)
        if (link->file >= 0)
            hang_up(follower, link);
    json_decref(follower->ended);
    free(follower);
}

static link_to_run *first_run(es_follower *follower)
{
    for (link_to_run *link = follower->links; link < follower->links + LINKS; link++)
        if (link->file >= 0)
            return link;
    return NULL;
}

/* A run whose last word has come is taken to go on until it has hung up, which it does at once. */
json_t *es_follower_look(es_follower *follower, json_t *ended)
{
    ES_LOCKED(&follower->lock);
    catch_up(follower);
    json_array_extend(ended, follower->ended);
    json_array_clear(follower->ended);
    const link_to_run *link = first_run(follower);
    if (!link)
        return NULL;
    json_t *description =
        link->description ? json_deep_copy(link->description) : json_pack("{sb}", "terminal", true);
    if (!link->description || es_now_s() - link->heard_s > SILENT_S)
        json_object_update_new(description,
                               json_pack("{sb ss sb sn}", "running", true, "state", "not answering",
                                         "paused", false, "levels_db"));
    return description;
}

void es_follower_order(es_follower *follower, const json_t *order, bool to_all)
{
    ES_LOCKED(&follower->lock);
    catch_up(follower);
    const link_to_run *first = first_run(follower);
    for (const link_to_run *link = follower->links; link < follower->links + LINKS; link++)
        if (link->file >= 0 && (to_all || link == first))
            es_beacon_send(link->file, order);
}
