/* What the ALSA plug-in, the shim and the operator's command say to earshot-rig over its socket. */
#ifndef ES_VIRTUAL_PROTOCOL_H
#define ES_VIRTUAL_PROTOCOL_H

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "virtual/mixer.h"

#define ES_SOCKET_VARIABLE "EARSHOT_RIG_SOCKET"
#define ES_STATE_VARIABLE "EARSHOT_RIG_STATE"
#define ES_TICK_S 1e-3

typedef enum {
    ES_CARD_CLAIM,   /* take the stream for this connection */
    ES_CARD_PREPARE, /* empty it; `frames` is the buffer's size */
    ES_CARD_START,
    ES_CARD_STOP,
    ES_CARD_POSITION, /* answered with the frames played or captured so far */
    ES_CARD_TRANSFER, /* interleaved floats follow the request (playback) or the answer (capture) */
    ES_CARD_OPERATE,  /* `text` is the request to the operator */

    /* Each thread that is on the clock has a connection of its own for these. */
    ES_CLOCK_JOIN,         /* answered with the thread's number */
    ES_CLOCK_WAIT,         /* answered at the time `value`, or sooner at one of `wakes` */
    ES_CLOCK_AWAIT_THREAD, /* answered when the thread with the number `value` has left */
    ES_CLOCK_GO_AWAY,      /* until its next wait, it waits for a command that it started */
    ES_CLOCK_OPEN_PORT,    /* before it does, so that the table sees that the port was closed */
    ES_CLOCK_SET_DTR,      /* of that port, to `value` */
    ES_CLOCK_LEAVE
} es_rig_operation;

enum { ES_WAKE_CARD = 1, ES_WAKE_PORT = 2 };

/* Each request is answered with an int64_t: zero or more, or minus an errno. */
typedef struct {
    int32_t operation;
    int32_t capture;
    uint32_t rate_hz;
    uint32_t frames;
    char text[32];
    int64_t value;
    int64_t wakes;
} es_rig_request;

/* What programs can read without asking, from the file that ES_STATE_VARIABLE names. */
typedef struct {
    _Atomic int64_t now_ms;
    _Atomic int64_t card_changes; /* goes up whenever a stream's position may have changed */
    _Atomic int64_t
        positions[2]; /* of playback and capture; below zero if the card must be asked */
    _Atomic int32_t mixer[ES_MIXER_CONTROLS];
} es_rig_state;

/* NULL on failure. */
static inline es_rig_state *es_rig_state_map(const char *path, bool create)
{
    int file = path ? open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT : 0), 0600) : -1;
    if (file < 0)
        return NULL;
    void *state =
        create && ftruncate(file, sizeof(es_rig_state)) != 0
            ? MAP_FAILED
            : mmap(NULL, sizeof(es_rig_state), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    return state == MAP_FAILED ? NULL : state;
}

static inline void es_rig_state_unmap(es_rig_state *state)
{
    if (state)
        munmap(state, sizeof *state);
}

/* Send or receive exactly `size` bytes. */
static inline bool es_socket_move(int socket, void *bytes, size_t size, bool out)
{
    for (char *at = bytes; size;) {
        ssize_t count = out ? send(socket, at, size, MSG_NOSIGNAL) : recv(socket, at, size, 0);
        if (count < 0 && errno == EINTR)
            continue;
        if (count <= 0)
            return false;
        at += count;
        size -= (size_t)count;
    }
    return true;
}

static inline bool es_rig_answer(int connection, int64_t answer)
{
    return es_socket_move(connection, &answer, sizeof answer, true);
}

static inline struct sockaddr_un es_socket_address(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path ? path : "");
    return address;
}

/* A connection to the rig that this process runs under, or -1. */
static inline int es_rig_connect(void)
{
    struct sockaddr_un address = es_socket_address(getenv(ES_SOCKET_VARIABLE));
    int rig = address.sun_path[0] ? socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1;
    if (rig >= 0 && connect(rig, (struct sockaddr *)&address, sizeof address) != 0) {
        close(rig);
        return -1;
    }
    return rig;
}

static inline int64_t es_rig_call(int rig, es_rig_request request, float *samples, size_t count)
{
    int64_t answer = 0;
    size_t size = count * sizeof *samples;
    bool whole = es_socket_move(rig, &request, sizeof request, true) &&
                 (request.capture || es_socket_move(rig, samples, size, true)) &&
                 es_socket_move(rig, &answer, sizeof answer, false) &&
                 (!request.capture || answer < 0 || es_socket_move(rig, samples, size, false));
    return whole ? answer : -ENODEV;
}

#endif
