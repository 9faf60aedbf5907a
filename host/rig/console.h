/* What earshot's own terminal and page can do beyond an es_operator, which cannot grow. */
#ifndef ES_RIG_CONSOLE_H
#define ES_RIG_CONSOLE_H

#include "rig/meter.h"

/* Any member may be NULL. */
typedef struct {
    void *user;
    /* Ask for leave. Only a clear yes is true. */
    bool (*confirm)(void *user, const char *text);
    /* The rig is still and silent, and stays so for as long as the operator's `paused` is true. */
    void (*resting)(void *user);
    /* Work at this height begins; acquire/heights.h numbers them. */
    void (*height)(void *user, int height);
    /* This azimuth has a new good take at that height. */
    void (*measured)(void *user, double azimuth_deg);
    es_meter *meter;
} es_console;

#endif
