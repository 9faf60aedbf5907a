/* Preloaded, this makes pseudo-terminals pass for the ports /dev/ttyEARSHOT and /dev/ttyTRACKER.
 *
 * libserialport looks a port up under /sys/class/tty and asks for its modem lines, and a
 * pseudo-terminal has neither. The C library's own declarations are left out, since they differ
 * between versions in ways that do not matter here. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/types.h>

#include "virtual/loadable/shim.h"
#include "virtual/names.h"

static const char *terminal_for(const char *path)
{
    const char *terminal = !strcmp(path, "/dev/" ES_VIRTUAL_PORT)   ? getenv(ES_TERMINAL_VARIABLE)
                           : !strcmp(path, "/dev/" ES_TRACKER_PORT) ? getenv(ES_TRACKER_VARIABLE)
                                                                    : NULL;
    return terminal ? terminal : path;
}

/* Any link whose target mentions neither USB nor Bluetooth will do for the entry in /sys. */
static const char *entry_for(const char *path)
{
    return (getenv(ES_TERMINAL_VARIABLE) && !strcmp(path, "/sys/class/tty/" ES_VIRTUAL_PORT)) ||
                   (getenv(ES_TRACKER_VARIABLE) && !strcmp(path, "/sys/class/tty/" ES_TRACKER_PORT))
               ? "/proc/self"
               : path;
}

#define OPEN SIZED("open", "open64")
#define LSTAT TIMED(SIZED("lstat", "lstat64"), "__lstat64_time64")

/* These carry the C library's names only in the object file. */
int shim_open(const char *path, int flags, mode_t mode) __asm__(OPEN);
int shim_open_checked(const char *path, int flags) __asm__(SIZED("__open_2", "__open64_2"));
int shim_lstat(const char *path, void *status) __asm__(LSTAT);
int shim_lstat_versioned(int version, const char *path, void *status) __asm__("__lxstat");
ssize_t shim_readlink(const char *path, char *target, size_t size) __asm__("readlink");
int shim_connect(int file, const void *address, socklen_t size) __asm__("connect");
char *shim_realpath(const char *path, char *resolved) __asm__("realpath");
char *shim_realpath_checked(const char *path, char *resolved,
                            size_t size) __asm__("__realpath_chk");

/* The port resolves, and so does a link to it, although no such file exists. */
char *shim_realpath(const char *path, char *resolved)
{
    char target[64] = "";
    const char *port = shim_readlink(path, target, sizeof target - 1) > 0 ? target : path;
    if (terminal_for(port) != port)
        return resolved ? memcpy(resolved, port, strlen(port) + 1) : strdup(port);
    return NEXT("realpath", char *, const char *, char *)(path, resolved);
}

char *shim_realpath_checked(const char *path, char *resolved, size_t size)
{
    (void)size;
    return shim_realpath(path, resolved);
}

int shim_open(const char *path, int flags, mode_t mode)
{
    bool table = terminal_for(path) == getenv(ES_TERMINAL_VARIABLE);
    if (table)
        es_shim_before_port();
    int file = NEXT(OPEN, int, const char *, int, ...)(es_shim_control_for(terminal_for(path)),
                                                       flags, mode);
    if (table)
        es_shim_after_port(file);
    return file;
}

static bool is_bridge(const struct sockaddr_in *address, socklen_t size)
{
    const char *port = getenv(ES_TERMINAL_VARIABLE);
    char name[32];
    if (!port || size < sizeof *address || address->sin_family != AF_INET)
        return false;
    snprintf(name, sizeof name, "%s:%u",
             inet_ntop(AF_INET, &address->sin_addr, (char[INET_ADDRSTRLEN]){0}, INET_ADDRSTRLEN),
             ntohs(address->sin_port));
    return strchr(port, ':') && !strcmp(name, strchr(port, ':') + 1);
}

int shim_connect(int file, const void *address, socklen_t size)
{
    if (is_bridge(address, size)) {
        es_shim_before_port();
        es_shim_after_port(file);
    }
    return NEXT("connect", int, int, const void *, socklen_t)(file, address, size);
}

int shim_open_checked(const char *path, int flags)
{
    return shim_open(path, flags, 0);
}

int shim_lstat(const char *path, void *status)
{
    return NEXT(LSTAT, int, const char *, void *)(entry_for(path), status);
}

int shim_lstat_versioned(int version, const char *path, void *status)
{
    (void)version;
    return shim_lstat(path, status);
}

ssize_t shim_readlink(const char *path, char *target, size_t size)
{
    return NEXT("readlink", ssize_t, const char *, char *, size_t)(entry_for(path), target, size);
}

int ioctl(int file, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    int status = NEXT("ioctl", int, int, unsigned long, ...)(file, request, argument);
    if (status != -1 || errno != ENOTTY)
        return status;
    if (request != TIOCMGET && request != TIOCMBIS && request != TIOCMBIC)
        return es_shim_control(file, request, argument);
    if (request == TIOCMGET)
        *(int *)argument = TIOCM_DTR | TIOCM_RTS;
    else if (*(int *)argument & TIOCM_DTR)
        es_shim_set_dtr(file, request == TIOCMBIS);
    return 0;
}
