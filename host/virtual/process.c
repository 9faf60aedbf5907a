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

/* The state follows the thread's name, which is in brackets and may hold any. */
static bool thread_is_asleep(const char *path)
{
    char line[128] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    const char *end = fgets(line, sizeof line, file) ? strrchr(line, ')') : NULL;
    fclose(file);
    return end && !strncmp(end, ") S", 3);
}

bool es_process_is_asleep(pid_t process)
{
    ES_AUTO char *pattern = es_format("/proc/%d/task/*/stat", (int)process);
    glob_t threads = {0};
    bool asleep = glob(pattern, 0, NULL, &threads) == 0;
    for (size_t i = 0; asleep && i < threads.gl_pathc; i++)
        asleep = thread_is_asleep(threads.gl_pathv[i]);
    globfree(&threads);
    return asleep;
}
