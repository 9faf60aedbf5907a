/* A table's end of a network on the loopback addresses, which may lose and repeat datagrams. */
#ifndef ES_VIRTUAL_DATAGRAMS_H
#define ES_VIRTUAL_DATAGRAMS_H

#include "core/random.h"
#include "virtual/controller.h"
#include "virtual/faults.h"

typedef struct es_datagrams es_datagrams;

/* `name` gets its address, as "udp:HOST:PORT". NULL on failure, with errno set. */
es_datagrams *es_datagrams_new(es_controller *controller, const es_faults *faults, es_random random,
                               char *name, size_t name_size);
void es_datagrams_free(es_datagrams *network);

/* Take in what has been sent. */
void es_datagrams_receive(es_datagrams *network, double time_s);
/* Deliver what is due, both ways. True if the far end has something new to see. */
bool es_datagrams_tick(es_datagrams *network, double time_s);

#endif
