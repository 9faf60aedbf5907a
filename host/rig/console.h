/* What earshot's own terminal and page can do beyond the public callbacks. */
#ifndef ES_RIG_CONSOLE_H
#define ES_RIG_CONSOLE_H

#include "core/direction.h"
#include "rig/meter.h"
#include "rig/operator.h"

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
    /* As the operator's `retake`, for a height whose work is being planned. */
    bool (*retake_at)(void *user, int height, double *azimuth_deg);
    /* Where a subject on a free chair now has the first loudspeaker. */
    void (*heard_from)(void *user, es_direction from);
    es_meter *meter;
} es_console;

#endif
