/* What the rig needs to know of the programs that use it. */
#ifndef ES_VIRTUAL_PROCESS_H
#define ES_VIRTUAL_PROCESS_H

#include <stdbool.h>
#include <sys/types.h>

/* The process at the other end of a local socket. */
pid_t es_socket_peer(int connection);

/* Whether no thread of it or of its children is running, ready to run, at a disk or stopped. */
bool es_process_is_asleep(pid_t process);

#endif
