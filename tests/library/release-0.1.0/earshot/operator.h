/* How long-running work talks to the person at the rig. */
#ifndef EARSHOT_OPERATOR_H
#define EARSHOT_OPERATOR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t done;
    size_t total;
    double azimuth_deg;
    double seconds_left; /* negative while unknown */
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
     * one gives an azimuth that is to be measured again at once. */
    bool (*paused)(void *user);
    bool (*retake)(void *user, double *azimuth_deg);
} es_operator;

#endif
