/* Let the operator's page of another process see a run and steer it.
 *
 * A run listens on local sockets that are named after its rig.ini and after the folder that holds
 * its session, and that vanish with its process. To each page that connects, it sends its
 * description several times a second, and a last one as it ends. It takes orders in return. Each is
 * one message of JSON. Only the same user, or root, is spoken to. */
#ifndef ES_WEB_BEACON_H
#define ES_WEB_BEACON_H

#include <sys/socket.h>
#include <sys/un.h>

#include "web/run.h"

enum { ES_BEACON_SLOTS = 4, ES_BEACON_PERIOD_MS = 100, ES_BEACON_LARGEST_MESSAGE = 1 << 17 };

typedef struct es_beacon es_beacon;

/* `session` may be NULL. Where it cannot listen, the run goes on unseen. */
es_beacon *es_beacon_start(es_watched_run *run, const char *rig, const char *session);
void es_beacon_stop(es_beacon *beacon);

/* Of one of the runs that a path may have; gives its size. */
socklen_t es_beacon_address(const char *path, int slot, struct sockaddr_un *address);
/* Whether the other end is another process, of a user to be spoken to. */
bool es_beacon_trusts(int link);
void es_beacon_send(int link, const json_t *message);
/* The next message, without waiting. NULL if there is none, or if it is no JSON object or too
 * large; and then `closed` says whether more can come. */
json_t *es_beacon_receive(int link, bool *closed);

#endif
