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
     * NULL. Since 0.2.0. */
    const char *coverage;
} es_progress;

/* Zero the structure, then set the callbacks you want. All run on the calling thread. */
typedef struct {
    void *user;
    /* One line of news or warning. */
    void (*note)(void *user, const char *text);
    void (*progress)(void *user, const es_progress *progress);
    /* Ask for something to be done, and return true once it is or, if `countdown_s` is above zero,
     * when that time has passed. Without this callback, work that needs a person fails. */
    bool (*ask)(void *user, const char *text, double countdown_s);
    /* Polled every few milliseconds. True silences the loudspeaker, stops the table and fails. */
    bool (*interrupted)(void *user);
    /* Where the table is, whenever it says. */
    void (*angle)(void *user, double table_deg);
    /* Polled between takes: the first for as long as it is true, the second until it is false. That
     * one gives an azimuth that is to be measured again at once. `paused` is also polled while the
     * table moves, which then brakes and waits. */
    bool (*paused)(void *user);
    bool (*retake)(void *user, double *azimuth_deg);
} es_operator;

/* The same callbacks, each of which gets `user`. None is set at first, and NULL takes one away. */
typedef struct es_callbacks es_callbacks;
es_callbacks *es_callbacks_new(void *user);
void es_callbacks_free(es_callbacks *callbacks);

void es_callbacks_set_note(es_callbacks *callbacks, void (*note)(void *user, const char *text));
void es_callbacks_set_progress(es_callbacks *callbacks,
                               void (*progress)(void *user, const es_progress *progress));
void es_callbacks_set_ask(es_callbacks *callbacks,
                          bool (*ask)(void *user, const char *text, double countdown_s));
void es_callbacks_set_interrupted(es_callbacks *callbacks, bool (*interrupted)(void *user));
void es_callbacks_set_angle(es_callbacks *callbacks, void (*angle)(void *user, double table_deg));
void es_callbacks_set_paused(es_callbacks *callbacks, bool (*paused)(void *user));
void es_callbacks_set_retake(es_callbacks *callbacks,
                             bool (*retake)(void *user, double *azimuth_deg));

#endif
