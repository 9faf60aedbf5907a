/* Lines of text to and from a turntable, over a serial port or TCP. */
#include "rig/link.h"

#include <errno.h>

struct es_link {
    const es_transport *transport;
    void *handle;
    char *port;
    bool keeps_running;
    char pending[512];
    size_t pending_size;
    char line[512];
};

es_link *es_link_open(const char *port, int baud, es_error *error)
{
    if (!*port)
        return ES_FAIL_NULL(
            error, "[table] port is not set in rig.ini; 'earshot devices' lists the ports");
    bool tcp = !strncmp(port, "tcp:", 4);
    const es_transport *transport = tcp ? &es_tcp_transport : &es_serial_transport;
    void *handle = transport->open(tcp ? port + 4 : port, baud, error);
    if (!handle)
        return ES_FAIL_AT_NULL(error, "table port %s", port);
    es_link *link = es_alloc(1, sizeof *link);
    link->transport = transport;
    link->handle = handle;
    link->port = es_format("%s", port);
    return link;
}

void es_link_keep_running(es_link *link)
{
    link->keeps_running = true;
    if (link->transport->keep_running)
        link->transport->keep_running(link->handle);
}

void es_link_reset_board(es_link *link)
{
    if (link->transport->reset_board)
        link->transport->reset_board(link->handle);
}

void es_link_close(es_link *link)
{
    if (!link)
        return;
    if (link->keeps_running) /* another program that tried the port may have undone it */
        es_link_keep_running(link);
    link->transport->close(link->handle);
    free(link->port);
    free(link);
}

static bool broken(const es_link *link, es_error *error)
{
    return ES_FAIL_AS(
        error, ES_ERROR_TABLE,
        "table port %s: the connection was lost (%s); check the table's cable and power",
        link->port, strerror(errno));
}

bool es_link_write(es_link *link, const char *text, es_error *error)
{
    size_t size = strlen(text);
    return link->transport->write(link->handle, text, size) == (long)size || broken(link, error);
}

/* Move the first whole line out of what is pending. Unprintable bytes become '?'. */
static bool take_line(es_link *link)
{
    const char *end = memchr(link->pending, '\n', link->pending_size);
    if (!end) {
        if (link->pending_size == sizeof link->pending)
            link->pending_size = 0;
        return false;
    }
    size_t used = (size_t)(end - link->pending) + 1;
    size_t length = 0;
    for (const char *at = link->pending; at < end; at++)
        if (*at != '\r')
            link->line[length++] = (char)(*at >= ' ' && *at <= '~' ? *at : '?');
    link->line[length] = '\0';
    link->pending_size -= used;
    memmove(link->pending, link->pending + used, link->pending_size);
    return true;
}

bool es_link_read(es_link *link, double deadline_s, const char **line, es_error *error)
{
    *line = NULL;
    while (!take_line(link)) {
        double left_s = deadline_s - es_now_s();
        if (left_s <= 0)
            return true;
        long count = link->transport->read(link->handle, link->pending + link->pending_size,
                                           sizeof link->pending - link->pending_size,
                                           (int)ceil(1000 * left_s));
        if (count < 0)
            return broken(link, error);
        link->pending_size += (size_t)count;
    }
    *line = link->line;
    return true;
}
