/* The measuring loop, for earshot's own terminal and page. */
#ifndef ES_ACQUIRE_MEASURE_H
#define ES_ACQUIRE_MEASURE_H

#include "earshot/session.h"
#include "rig/console.h"

/* As es_measure; `console` may be NULL. */
bool es_measure_at(const char *session, const es_measure_options *options,
                   const es_operator *person, const es_console *console, es_error *error);

#endif
