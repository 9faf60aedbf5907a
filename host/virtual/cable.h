/* The table's end of a serial cable: a pseudo-terminal, or a TCP port on the loopback address. */
#ifndef ES_VIRTUAL_CABLE_H
#define ES_VIRTUAL_CABLE_H

#include "virtual/controller.h"
#include "virtual/faults.h"

typedef struct es_cable es_cable;

/* Run the controller on a thread of its own, `speed` times faster than real time. */
es_cable *es_cable_start(es_controller *controller, const es_faults *faults, double speed, bool tcp,
                         es_error *error);
void es_cable_stop(es_cable *cable);
ES_DESTRUCTOR(es_cable, es_cable_stop)

/* The pseudo-terminal's path, or "tcp:127.0.0.1:PORT". */
const char *es_cable_name(const es_cable *cable);

#endif
