/* What the ALSA plug-in and the operator's command say to earshot-rig over its local socket. */
#ifndef ES_VIRTUAL_CARD_PROTOCOL_H
#define ES_VIRTUAL_CARD_PROTOCOL_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define ES_SOCKET_VARIABLE "EARSHOT_RIG_SOCKET"

typedef enum {
    ES_CARD_CLAIM,   /* take the stream for this connection */
    ES_CARD_PREPARE, /* empty it; `frames` is the buffer's size */
    ES_CARD_START,
    ES_CARD_STOP,
    ES_CARD_POSITION, /* answered with the frames played or captured so far */
    ES_CARD_TRANSFER, /* interleaved floats follow the request (playback) or the answer (capture) */
    ES_CARD_OPERATE   /* `text` is the request to the operator */
} es_card_operation;

/* Each request is answered with an int64_t: zero or more, or minus an errno. */
typedef struct {
    int32_t operation;
    int32_t capture;
    uint32_t rate_hz;
    uint32_t frames;
    char text[16];
} es_card_request;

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

static inline struct sockaddr_un es_socket_address(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path ? path : "");
    return address;
}

/* A connection to the rig that this process runs under, or -1. */
static inline int es_card_connect(void)
{
    struct sockaddr_un address = es_socket_address(getenv(ES_SOCKET_VARIABLE));
    int rig = address.sun_path[0] ? socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1;
    if (rig >= 0 && connect(rig, (struct sockaddr *)&address, sizeof address) != 0) {
        close(rig);
        return -1;
    }
    return rig;
}

static inline int64_t es_card_call(int rig, es_card_request request, float *samples, size_t count)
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
