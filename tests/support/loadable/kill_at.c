/* Preloaded, this kills a program at a chosen call, so that a kill falls alike on any machine.
 *
 * KILL_AT_WAIT=N kills it at its Nth poll, and KILL_AT_WRITE=N at its Nth step in writing a file:
 * halfway through a write, or before a flush or a rename. */
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/types.h>

#include "virtual/loadable/shim.h"

static bool is_due(const char *variable, atomic_long *calls)
{
    const char *wanted = getenv(variable);
    return wanted && ++*calls == strtol(wanted, NULL, 10);
}

static bool is_write_due(void)
{
    static atomic_long calls;
    return is_due("KILL_AT_WRITE", &calls);
}

int killing_poll(void *files, unsigned long count, int timeout_ms) __asm__("poll");
ssize_t killing_write(int file, const void *bytes, size_t size) __asm__("write");
int killing_flush(int file) __asm__("fsync");
int killing_rename(const char *from, const char *to) __asm__("rename");

int killing_poll(void *files, unsigned long count, int timeout_ms)
{
    static atomic_long calls;
    if (is_due("KILL_AT_WAIT", &calls))
        raise(SIGKILL);
    return NEXT("poll", int, void *, unsigned long, int)(files, count, timeout_ms);
}

/* A sound goes out in many writes. Only those at its beginning count, or the others would crowd out
 * the flushes and the renames. */
ssize_t killing_write(int file, const void *bytes, size_t size)
{
    struct stat status;
    bool due = fstat(file, &status) == 0 && S_ISREG(status.st_mode) && status.st_size < 10000 &&
               size > 1000 && is_write_due();
    ssize_t written =
        NEXT("write", ssize_t, int, const void *, size_t)(file, bytes, due ? size / 2 : size);
    if (due)
        raise(SIGKILL);
    return written;
}

int killing_flush(int file)
{
    if (is_write_due())
        raise(SIGKILL);
    return NEXT("fsync", int, int)(file);
}

int killing_rename(const char *from, const char *to)
{
    if (is_write_due())
        raise(SIGKILL);
    return NEXT("rename", int, const char *, const char *)(from, to);
}
