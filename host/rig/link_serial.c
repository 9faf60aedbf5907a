/* A serial port through libserialport. */
#include <errno.h>
#include <libserialport.h>
#include <poll.h>
#include <sys/file.h>
#include <termios.h>

#include "rig/link.h"

#define RESET_S 0.1 /* for the board's capacitor on DTR to discharge */

static void close_port(void *handle)
{
    sp_close(handle);
    sp_free_port(handle);
}

static int descriptor(const struct sp_port *port)
{
    int file = -1;
    sp_get_port_handle(port, &file);
    return file;
}

static bool configure(struct sp_port *port, int baud, es_error *error)
{
    if (sp_open(port, SP_MODE_READ_WRITE) != SP_OK)
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "cannot open it: %s%s", strerror(errno),
                          errno == EACCES ? "; join the group 'dialout'" : "");
    if (flock(descriptor(port), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return ES_FAIL_AS(error, ES_ERROR_TABLE, "another program is using it");
    if (sp_set_baudrate(port, baud) != SP_OK || sp_set_bits(port, 8) != SP_OK ||
        sp_set_parity(port, SP_PARITY_NONE) != SP_OK || sp_set_stopbits(port, 1) != SP_OK ||
        sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK)
        return ES_FAIL_AS(error, ES_ERROR_TABLE,
                          "cannot set it to %d baud, 8N1; check baud in rig.ini", baud);
    sp_flush(port, SP_BUF_INPUT);
    return true;
}

static void *open_port(const char *name, int baud, es_error *error)
{
    /* libserialport knows a port only by its own name, not by a link such as /dev/serial/by-id. */
    ES_AUTO char *real = realpath(name, NULL);
    int cause = errno;
    struct sp_port *port = NULL;
    if (sp_get_port_by_name(real ? real : name, &port) != SP_OK)
        return ES_FAIL_AS_NULL(
            error, ES_ERROR_TABLE,
            "%s; check that the table is plugged in; 'earshot devices' lists the ports",
            real ? "this is not a serial port" : strerror(cause));
    if (configure(port, baud, error))
        return port;
    close_port(port);
    return NULL;
}

/* libserialport's own blocking read spins on an unplugged port until it times out. */
static long read_port(void *handle, char *bytes, size_t size, int timeout_ms)
{
    struct pollfd watch = {descriptor(handle), POLLIN, 0};
    if (poll(&watch, 1, timeout_ms) <= 0)
        return 0;
    long count = sp_nonblocking_read(handle, bytes, size);
    if (count == 0 && (watch.revents & (POLLHUP | POLLERR))) {
        errno = ENODEV;
        return -1;
    }
    return ES_MAX(count, -1);
}

static long write_port(void *handle, const char *bytes, size_t size)
{
    errno = ETIMEDOUT;
    return sp_blocking_write(handle, bytes, size, 500);
}

static void keep_running(void *handle)
{
    struct termios mode;
    if (tcgetattr(descriptor(handle), &mode) != 0)
        return;
    mode.c_cflag &= ~(tcflag_t)HUPCL;
    tcsetattr(descriptor(handle), TCSANOW, &mode);
}

static void reset_board(void *handle)
{
    sp_set_dtr(handle, SP_DTR_OFF);
    es_sleep_s(RESET_S);
    sp_set_dtr(handle, SP_DTR_ON);
}

const es_transport es_serial_transport = {open_port,  read_port,    write_port,
                                          close_port, keep_running, reset_board};
