/* Let the operator's page of another process see a run and steer it. */
#include "web/beacon.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <zlib.h>

#include "core/parallel.h"
#include "formats/file.h"
#include "formats/outputs.h"

enum { ENDING, BY_RIG, BY_FOLDER, FIRST_PAGE, FILES = FIRST_PAGE + 16 };

struct es_beacon {
    es_watched_run *run;
    struct pollfd files[FILES]; /* -1 where there is none */
    pthread_t thread;
    bool running;
};

socklen_t es_beacon_address(const char *path, int slot, struct sockaddr_un *address)
{
    ES_AUTO char *whole = es_path_whole(path);
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    int length = snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "earshot/1/%08lx/%d",
                          crc32_z(0, (const Bytef *)whole, strlen(whole)), slot);
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
}

bool es_beacon_trusts(int link)
{
    struct ucred peer = {0};
    return getsockopt(link, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) == 0 &&
           peer.pid != getpid() && (peer.uid == geteuid() || peer.uid == 0);
}

void es_beacon_send(int link, const json_t *message)
{
    ES_AUTO char *text = json_dumps(message, JSON_COMPACT);
    if (text)
        send(link, text, strlen(text), MSG_DONTWAIT | MSG_NOSIGNAL);
}

json_t *es_beacon_receive(int link, bool *closed)
{
    ES_AUTO char *text = es_alloc(ES_BEACON_LARGEST_MESSAGE, 1);
    long size = recv(link, text, ES_BEACON_LARGEST_MESSAGE, MSG_DONTWAIT);
    /* A peer that left with orders unread shows as a reset first, before what it last sent. */
    *closed = size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR && errno != ECONNRESET);
    ES_OWNED(json_t) *message = size > 0 && size < ES_BEACON_LARGEST_MESSAGE
                                    ? json_loadb(text, (size_t)size, 0, NULL)
                                    : NULL;
    return json_is_object(message) ? es_steal(&message) : NULL;
}

static int listen_as(const char *path)
{
    int listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    for (int slot = 0; listener >= 0 && slot < ES_BEACON_SLOTS; slot++) {
        struct sockaddr_un address;
        socklen_t size = es_beacon_address(path, slot, &address);
        if (bind(listener, (struct sockaddr *)&address, size) == 0 && listen(listener, FILES) == 0)
            return listener;
    }
    close(listener);
    return -1;
}

static void admit(es_beacon *beacon, int listener)
{
    int link = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    size_t place = FIRST_PAGE;
    while (place < FILES && beacon->files[place].fd >= 0)
        place++;
    if (place < FILES && es_beacon_trusts(link))
        beacon->files[place].fd = link;
    else
        close(link);
}

/* False if no page is there. */
static bool serve_pages(es_beacon *beacon)
{
    bool any = false;
    for (struct pollfd *page = beacon->files + FIRST_PAGE; page < beacon->files + FILES; page++) {
        bool closed = false;
        ES_OWNED(json_t) *order = page->fd >= 0 ? es_beacon_receive(page->fd, &closed) : NULL;
        if (order)
            es_watched_run_obey(beacon->run, order);
        if (closed) {
            close(page->fd);
            page->fd = -1;
        }
        any |= page->fd >= 0;
    }
    ES_OWNED(json_t) *description = any ? es_watched_run_describe(beacon->run) : NULL;
    for (size_t i = FIRST_PAGE; i < FILES; i++)
        if (beacon->files[i].fd >= 0)
            es_beacon_send(beacon->files[i].fd, description);
    return any;
}

static void *shine(void *argument)
{
    es_beacon *beacon = argument;
    const struct timespec period = {0, ES_BEACON_PERIOD_MS * 1000000L};
    for (bool watched = false; !beacon->files[ENDING].revents;) {
        ppoll(beacon->files, FILES, watched ? &period : NULL, NULL);
        for (size_t i = BY_RIG; i < FIRST_PAGE; i++)
            if (beacon->files[i].revents)
                admit(beacon, beacon->files[i].fd);
        watched = serve_pages(beacon);
    }
    return NULL;
}

es_beacon *es_beacon_start(es_watched_run *run, const char *rig, const char *session)
{
    es_beacon *beacon = es_alloc(1, sizeof *beacon);
    ES_AUTO char *whole = session ? es_path_whole(session) : NULL;
    ES_AUTO char *folder = session ? es_path_folder(whole) : NULL;
    beacon->run = run;
    for (size_t i = 0; i < FILES; i++)
        beacon->files[i] = (struct pollfd){-1, POLLIN, 0};
    beacon->files[ENDING].fd = eventfd(0, EFD_CLOEXEC);
    beacon->files[BY_RIG].fd = listen_as(rig);
    beacon->files[BY_FOLDER].fd = folder ? listen_as(folder) : -1;
    beacon->running =
        beacon->files[ENDING].fd >= 0 && es_start_thread(&beacon->thread, shine, beacon);
    return beacon;
}

void es_beacon_stop(es_beacon *beacon)
{
    if (beacon->running && eventfd_write(beacon->files[ENDING].fd, 1) == 0)
        pthread_join(beacon->thread, NULL);
    for (size_t i = 0; i < FILES; i++)
        if (beacon->files[i].fd >= 0)
            close(beacon->files[i].fd);
    free(beacon);
}
