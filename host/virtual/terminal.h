/* A pseudo-terminal that stands for a serial port. */
#ifndef ES_VIRTUAL_TERMINAL_H
#define ES_VIRTUAL_TERMINAL_H

#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

enum { ES_TERMINAL_SIZE = 64 };

/* Gives the device's end, which never blocks, and the path of the other. */
static inline bool es_terminal_open(int *file, char name[ES_TERMINAL_SIZE])
{
    struct termios mode;
    *file = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*file < 0 || unlockpt(*file) != 0 || ptsname_r(*file, name, ES_TERMINAL_SIZE) != 0 ||
        tcgetattr(*file, &mode) != 0)
        return false;
    cfmakeraw(&mode);
    /* Once the far end has been opened and closed, POLLHUP tells whether anyone has it open. */
    return tcsetattr(*file, TCSANOW, &mode) == 0 && close(open(name, O_RDWR | O_NOCTTY)) == 0;
}

#endif
