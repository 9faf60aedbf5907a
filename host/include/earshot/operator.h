/* How long-running work talks to the person at the rig. */
#ifndef EARSHOT_OPERATOR_H
#define EARSHOT_OPERATOR_H

#include <stdbool.h>
#include <stddef.h>

/* The library allocates this, and may add members at its end. */
typedef struct {
    size_t done;
    size_t total;
    double azimuth_deg;
    double seconds_left; /* negative while unknown */
    /* On a free chair, lines of text that map the directions which are still missing; otherwise
     * NULL. */
    const char *coverage;
} es_progress;

/* Each callback gets `user`, and runs on the calling thread. None is set at first, and NULL takes
 * one away. */
typedef struct es_callbacks es_callbacks;
es_callbacks *es_callbacks_new(void *user);
void es_callbacks_free(es_callbacks *callbacks);

/* One line of news or warning. */
void es_callbacks_set_note(es_callbacks *callbacks, void (*note)(void *user, const char *text));
void es_callbacks_set_progress(es_callbacks *callbacks,
                               void (*progress)(void *user, const es_progress *progress));
/* Ask for something to be done, and return true once it is or, if `countdown_s` is above zero, when
 * that time has passed. Without this callback, work that needs a person fails. */
void es_callbacks_set_ask(es_callbacks *callbacks,
                          bool (*ask)(void *user, const char *text, double countdown_s));
/* Polled every few milliseconds. True silences the loudspeaker, stops the table and fails. */
void es_callbacks_set_interrupted(es_callbacks *callbacks, bool (*interrupted)(void *user));
/* Where the table is, whenever it says. */
void es_callbacks_set_angle(es_callbacks *callbacks, void (*angle)(void *user, double table_deg));
/* Polled between takes, for as long as it is true; and while the table moves, which then brakes and
 * waits. */
void es_callbacks_set_paused(es_callbacks *callbacks, bool (*paused)(void *user));
/* Polled between takes, until it is false. It gives an azimuth that is to be measured again. */
void es_callbacks_set_retake(es_callbacks *callbacks,
                             bool (*retake)(void *user, double *azimuth_deg));

#endif
