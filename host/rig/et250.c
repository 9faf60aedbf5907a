/* The Outline ET250-3D's protocol. */
#include "rig/et250.h"

#include <errno.h>
#include <netdb.h>
#include <unistd.h>

enum { REFUSAL = 0x66, MOVING = 4, STOPPED = 5, CLOCKWISE = 2, READING_SIZE = 7 };

void es_et250_request(es_et250_command command, unsigned tenths,
                      uint8_t bytes[ES_ET250_REQUEST_SIZE])
{
    bytes[0] = (uint8_t)command;
    bytes[1] = (uint8_t)(tenths >> 8);
    bytes[2] = (uint8_t)tenths;
    bytes[3] = bytes[0] ^ bytes[1] ^ bytes[2];
}

es_et250_answer es_et250_read(const uint8_t *bytes, size_t size)
{
    if (size != READING_SIZE || (bytes[0] != MOVING && bytes[0] != STOPPED))
        return (es_et250_answer){.kind = size && bytes[0] == REFUSAL ? ES_ET250_REFUSED
                                                                     : ES_ET250_OTHER};
    uint32_t angle = 0;
    uint8_t sum = 0;
    for (size_t i = 1; i <= sizeof angle; i++)
        angle = angle << 8 | bytes[i];
    for (size_t i = 0; i < size; i++)
        sum ^= bytes[i];
    return (es_et250_answer){ES_ET250_READING, bytes[0] == MOVING, bytes[5] == CLOCKWISE,
                             ((int32_t)angle % ES_ET250_TURN + ES_ET250_TURN) % ES_ET250_TURN,
                             sum == 0};
}

/* `own` is where to send from, or NULL for anywhere. */
static int open_socket(const struct sockaddr_in *table, const struct sockaddr_in *own)
{
    int file = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (file < 0 || ((!own || bind(file, (const struct sockaddr *)own, sizeof *own) == 0) &&
                     connect(file, (const struct sockaddr *)table, sizeof *table) == 0))
        return file;
    int cause = errno;
    close(file);
    errno = cause;
    return -1;
}

/* The table answers to its own port's number, so that is taken here too, on the address that leads
 * to it. A relay on this very address has that port itself. */
static int open_both_ends(const struct sockaddr_in *table)
{
    struct sockaddr_in own = {0};
    int file = open_socket(table, NULL);
    if (file < 0 || getsockname(file, (struct sockaddr *)&own, &(socklen_t){sizeof own}) != 0 ||
        own.sin_addr.s_addr == table->sin_addr.s_addr)
        return file;
    close(file);
    own.sin_port = table->sin_port;
    return open_socket(table, &own);
}

int es_et250_connect(const char *name, es_error *error)
{
    ES_AUTO char *host = es_format("%s", name + (strncasecmp(name, "udp:", 4) == 0 ? 4 : 0));
    ES_AUTO char *usual = es_format("%d", ES_ET250_PORT);
    char *port = host;
    strsep(&port, ":");
    if (!*host || strchr(host, '/') || (port && (!*port || port[strspn(port, "0123456789")]))) {
        es_error_set(error,
                     "an ET250-3D is on the network; write its address as udp:HOST in rig.ini");
        return -1;
    }
    struct addrinfo *found = NULL;
    int status =
        getaddrinfo(host, port ? port : usual,
                    &(struct addrinfo){.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM}, &found);
    if (status != 0) {
        es_error_set_as(error, ES_ERROR_TABLE, "cannot look it up: %s", gai_strerror(status));
        return -1;
    }
    int file = open_both_ends((const struct sockaddr_in *)found->ai_addr);
    if (file < 0)
        es_error_set_as(error, ES_ERROR_TABLE, "%s",
                        errno == EADDRINUSE ? "another program is using it" : strerror(errno));
    freeaddrinfo(found);
    return file;
}
