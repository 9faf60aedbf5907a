/* The simulated clock, on which the card, the table and the program under test all run.
 *
 * A thread joins the clock when it opens the card or the table's port, and so do the threads that
 * it starts. Time passes only while all of them wait. They are then woken one at a time, in the
 * order in which they joined, so nothing that they see depends on how fast the machine is. */
#ifndef ES_VIRTUAL_CLOCK_H
#define ES_VIRTUAL_CLOCK_H

#include "virtual/cable.h"
#include "virtual/card.h"

typedef struct {
    double speed;       /* the most simulated seconds in a real one */
    double interrupt_s; /* when to press Ctrl-C; INFINITY for never */
} es_clock_setup;

typedef struct es_clock es_clock;

es_clock *es_clock_new(es_clock_setup setup, es_card *card, es_cable *cable, es_rig_state *state);
void es_clock_free(es_clock *clock);
ES_DESTRUCTOR(es_clock, es_clock_free)

/* Take one of the ES_CLOCK requests. False if the connection is to end. */
bool es_clock_serve(es_clock *clock, int connection, const es_rig_request *request);
void es_clock_hang_up(es_clock *clock, int connection);

/* Wake the next thread that is due, or else let time pass. Gives the real milliseconds for which
 * there is nothing more to do unless a request comes. */
int es_clock_run(es_clock *clock);

#endif
