/* A table's end of a network on the loopback addresses. Like an ET250-3D, it answers to the number
 * of its own port, whichever the request came from. */
#include "virtual/datagrams.h"

#include <arpa/inet.h>
#include <unistd.h>

#include "virtual/names.h"

#define FAULT_SHARE 0.2
#define LATEST_REPEAT_S 0.08

enum { MOST_UNDER_WAY = 64 };

typedef struct {
    char bytes[16];
    size_t size;
    bool outward;
    double due_s;
} datagram;

struct es_datagrams {
    es_controller *controller;
    const es_faults *faults;
    es_random random;
    int socket;
    struct sockaddr_in own;
    struct sockaddr_in peer;
    datagram answer;
    datagram under_way[MOST_UNDER_WAY];
    size_t count;
};

static bool strikes(es_datagrams *network, es_fault fault)
{
    return es_fault_active(network->faults, fault) &&
           es_random_uniform(&network->random, 0, 1) < FAULT_SHARE;
}

static void post(es_datagrams *network, datagram one)
{
    int copies = strikes(network, ES_FAULT_LOST_PACKETS) ||
                         es_fault_active(network->faults, ES_FAULT_UNPLUG_TABLE)
                     ? 0
                     : 1 + strikes(network, ES_FAULT_REPEATED_PACKETS);
    for (; copies && network->count < MOST_UNDER_WAY; copies--) {
        network->under_way[network->count++] = one;
        one.due_s += es_random_uniform(&network->random, 0, LATEST_REPEAT_S);
    }
}

static void on_send(void *user, char byte)
{
    datagram *answer = &((es_datagrams *)user)->answer;
    if (answer->size < sizeof answer->bytes)
        answer->bytes[answer->size++] = byte;
}

void es_datagrams_receive(es_datagrams *network, double time_s)
{
    datagram one = {.due_s = time_s};
    for (long size = 0; (size = recvfrom(network->socket, one.bytes, sizeof one.bytes, 0,
                                         (struct sockaddr *)&network->peer,
                                         &(socklen_t){sizeof network->peer})) >= 0;) {
        one.size = (size_t)size;
        post(network, one);
    }
    network->peer.sin_port = network->own.sin_port;
}

bool es_datagrams_tick(es_datagrams *network, double time_s)
{
    bool sent = false;
    for (size_t i = 0; i < network->count;) {
        datagram one = network->under_way[i];
        if (one.due_s > time_s) {
            i++;
            continue;
        }
        memmove(&network->under_way[i], &network->under_way[i + 1],
                (--network->count - i) * sizeof one);
        if (one.outward) {
            sent |= sendto(network->socket, one.bytes, one.size, 0,
                           (struct sockaddr *)&network->peer, sizeof network->peer) > 0;
            continue;
        }
        network->answer = (datagram){.outward = true, .due_s = time_s};
        for (size_t n = 0; n < one.size; n++)
            network->controller->receive(network->controller, one.bytes[n]);
        if (network->answer.size)
            post(network, network->answer);
    }
    return sent;
}

es_datagrams *es_datagrams_new(es_controller *controller, const es_faults *faults, es_random random,
                               char *name, size_t name_size)
{
    es_datagrams *network = es_alloc(1, sizeof *network);
    *network = (es_datagrams){
        controller, faults, random, socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        .own = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK + 1)}};
    controller->user = network;
    controller->on_send = on_send;
    if (bind(network->socket, (struct sockaddr *)&network->own, sizeof network->own) != 0 ||
        getsockname(network->socket, (struct sockaddr *)&network->own,
                    &(socklen_t){sizeof network->own}) != 0) {
        es_datagrams_free(network);
        return NULL;
    }
    snprintf(name, name_size, ES_DATAGRAM_FORMAT, ntohs(network->own.sin_port));
    return network;
}

void es_datagrams_free(es_datagrams *network)
{
    if (network)
        close(network->socket);
    free(network);
}
