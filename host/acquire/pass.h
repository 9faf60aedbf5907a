/* One unbroken run of sweeps, while the table glides or the subject swivels. */
#ifndef ES_ACQUIRE_PASS_H
#define ES_ACQUIRE_PASS_H

#include "acquire/stretches.h"

typedef struct {
    double to_deg; /* where the table is to go; NAN on a free chair */
    double longest_s;
    size_t total; /* that a standing's `done` can reach */
    void (*take_stock)(void *user, es_standing *standing);
    void *user;
} es_pass;

/* Find the level and the latency if they are not known, with the head at rest. */
bool es_pass_prepare(es_run *run, es_error *error);
/* It ends early at a pause, or at a fault that will not go away by itself. `finding` is that fault,
 * or else the last one. Either way, and if it fails, the loudspeaker is silent and the table still.
 */
bool es_pass_run(es_run *run, const es_pass *pass, es_finding *finding, es_error *error);
/* Tell the operator. The work is not called done unless it is `finished`. */
void es_pass_show(es_run *run, const es_pass *pass, const es_standing *standing, bool finished);

#endif
