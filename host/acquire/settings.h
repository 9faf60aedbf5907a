/* The settings of a measurement. */
#ifndef ES_ACQUIRE_SETTINGS_H
#define ES_ACQUIRE_SETTINGS_H

#include "core/base.h"
#include "earshot/session.h"
#include "rig/console.h"

/* The setters own all that they store. */
struct es_measure_settings {
    const char *rig;
    const char *subject;
    double *retake_deg;
    size_t retake_count;
    const char *accept;
    const es_console *console; /* earshot's own terminal or page; borrowed, and may be NULL */
};

ES_DESTRUCTOR(es_measure_settings, es_measure_settings_free)

#endif
