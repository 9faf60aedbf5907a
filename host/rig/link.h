/* Lines of text to and from a turntable, over a serial port or TCP. */
#ifndef ES_RIG_LINK_H
#define ES_RIG_LINK_H

#include "core/base.h"

typedef struct es_link es_link;

/* Open a serial port, a link to one, or "tcp:HOST:PORT". */
es_link *es_link_open(const char *port, int baud, es_error *error);
void es_link_close(es_link *link);

/* An Arduino is reset when its port is opened, if DTR was let fall as it was last closed. The first
 * keeps DTR up from now on, and the second resets the board with it. A bridge has no such line. */
void es_link_keep_running(es_link *link);
void es_link_reset_board(es_link *link);

bool es_link_write(es_link *link, const char *text, es_error *error);

/* Wait until `deadline_s` on es_now_s's clock for a line. Gives the line without its ending, valid
 * until the next call, or NULL in `line` if none came. Fails only if the link is broken. */
bool es_link_read(es_link *link, double deadline_s, const char **line, es_error *error);

/* What a transport provides. Reading and writing give the count of bytes, or -1 with errno set. */
typedef struct {
    void *(*open)(const char *name, int baud, es_error *error);
    long (*read)(void *handle, char *bytes, size_t size, int timeout_ms);
    long (*write)(void *handle, const char *bytes, size_t size);
    void (*close)(void *handle);
    void (*keep_running)(void *handle); /* these two may be NULL */
    void (*reset_board)(void *handle);
} es_transport;

extern const es_transport es_serial_transport;
extern const es_transport es_tcp_transport;

#endif
