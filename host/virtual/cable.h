/* The table's end of a serial cable: a pseudo-terminal, or a port on the loopback address. */
#ifndef ES_VIRTUAL_CABLE_H
#define ES_VIRTUAL_CABLE_H

#include "core/json.h"
#include "core/random.h"
#include "virtual/controller.h"
#include "virtual/faults.h"

typedef struct es_cable es_cable;
typedef enum { ES_CABLE_SERIAL, ES_CABLE_TCP, ES_CABLE_UDP } es_cable_kind;

es_cable *es_cable_new(es_controller *controller, es_faults *faults, es_random random,
                       es_cable_kind kind, es_error *error);
void es_cable_free(es_cable *cable);
ES_DESTRUCTOR(es_cable, es_cable_free)

/* See whether the port has been opened or closed, and pass on what was written to it. */
void es_cable_receive(es_cable *cable);
void es_cable_set_dtr(es_cable *cable, bool raised);
bool es_cable_is_connected(const es_cable *cable);

/* Run the controller for ES_TICK_S. True if the far end has something new to see. */
bool es_cable_tick(es_cable *cable);

/* Run it until the platter rests. Gives the simulated time of its last step. */
double es_cable_run_out(es_cable *cable);

/* The pseudo-terminal's path, or the address as rig.ini wants it. */
const char *es_cable_name(const es_cable *cable);
/* What the controller has been through: {moves, resets_in_motion, stored_changes, bytes_to_loader}.
 */
json_t *es_cable_log(const es_cable *cable);

#endif
