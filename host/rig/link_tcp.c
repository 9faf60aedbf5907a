/* A serial port behind a network bridge, as a raw TCP stream. */
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "rig/link.h"

static int connect_to(const struct addrinfo *address)
{
    int file =
        socket(address->ai_family, address->ai_socktype | SOCK_CLOEXEC, address->ai_protocol);
    if (file < 0)
        return -1;
    setsockopt(file, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = 3},
               sizeof(struct timeval));
    setsockopt(file, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(file, address->ai_addr, address->ai_addrlen) == 0)
        return file;
    int cause = errno == EINPROGRESS ? ETIMEDOUT : errno;
    close(file);
    errno = cause;
    return -1;
}

static void *open_socket(const char *name, int baud, es_error *error)
{
    (void)baud;
    ES_AUTO char *host = es_format("%s", name + (*name == '['));
    char *colon = strrchr(host, ':');
    if (!colon || colon == host || !colon[1])
        return ES_FAIL_NULL(error, "write it as tcp:HOST:PORT");
    *colon = '\0';
    host[strcspn(host, "]")] = '\0';
    struct addrinfo *found = NULL;
    int status =
        getaddrinfo(host, colon + 1, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (status != 0)
        return ES_FAIL_AS_NULL(error, ES_ERROR_TABLE, "cannot look it up: %s",
                               gai_strerror(status));
    ES_AUTO int *file = es_alloc(1, sizeof *file);
    *file = -1;
    for (const struct addrinfo *address = found; address && *file < 0; address = address->ai_next)
        *file = connect_to(address);
    int cause = errno;
    freeaddrinfo(found);
    return *file >= 0 ? es_steal(&file)
                      : ES_FAIL_AS_NULL(error, ES_ERROR_TABLE,
                                        "cannot connect: %s; check that the bridge is running",
                                        strerror(cause));
}

static long read_socket(void *handle, char *bytes, size_t size, int timeout_ms)
{
    struct pollfd watch = {*(int *)handle, POLLIN, 0};
    if (poll(&watch, 1, timeout_ms) <= 0)
        return 0;
    errno = ECONNRESET;
    long count = recv(watch.fd, bytes, size, MSG_DONTWAIT);
    return count > 0 ? count : -1;
}

static long write_socket(void *handle, const char *bytes, size_t size)
{
    return send(*(int *)handle, bytes, size, MSG_NOSIGNAL);
}

static void close_socket(void *handle)
{
    close(*(int *)handle);
    free(handle);
}

const es_transport es_tcp_transport = {open_socket, read_socket, write_socket,
                                       .close = close_socket};
