/* What the rig needs to know of the programs that use it. */
#include "virtual/process.h"

#include <glob.h>
#include <stdio.h>
#include <sys/socket.h>

#include "core/base.h"

pid_t es_socket_peer(int connection)
{
    struct ucred peer = {0};
    socklen_t size = sizeof peer;
    getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size);
    return peer.pid;
}

static void read_line(const char *thread, const char *name, char *line, int size)
{
    ES_AUTO char *path = es_format("%s/%s", thread, name);
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, size, file))
        *line = '\0';
    if (file)
        fclose(file);
}

/* The state follows the thread's name, which is in brackets and may hold any. */
static bool thread_is_asleep(const char *thread)
{
    char line[1024];
    read_line(thread, "stat", line, sizeof line);
    const char *end = strrchr(line, ')');
    if (!end || (strncmp(end, ") S", 3) != 0 && strncmp(end, ") Z", 3) != 0))
        return false;
    read_line(thread, "children", line, sizeof line);
    char *rest = line;
    for (long child = 0; (child = strtol(rest, &rest, 10)) > 0;)
        if (!es_process_is_asleep((pid_t)child))
            return false;
    return true;
}

bool es_process_is_asleep(pid_t process)
{
    ES_AUTO char *pattern = es_format("/proc/%d/task/*", (int)process);
    glob_t threads = {0};
    bool asleep = glob(pattern, 0, NULL, &threads) == 0;
    for (size_t i = 0; asleep && i < threads.gl_pathc; i++)
        asleep = thread_is_asleep(threads.gl_pathv[i]);
    globfree(&threads);
    return asleep;
}
