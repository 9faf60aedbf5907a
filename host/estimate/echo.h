/* Early echoes. */
#ifndef ES_ESTIMATE_ECHO_H
#define ES_ESTIMATE_ECHO_H

#include "core/set.h"

enum { ES_MOST_ECHOES = 24 };

typedef struct {
    double delay_s;       /* after the direct sound, at the head's centre */
    double level_db;      /* relative to the direct sound */
    double azimuth_deg;   /* from the loudspeaker, counter-clockwise; NAN if unknown */
    double elevation_deg; /* likewise */
} es_echo;

/* In order of delay. */
typedef struct {
    es_echo items[ES_MOST_ECHOES];
    size_t count;
} es_echoes;

/* Insert in order; the latest is dropped if the list is full. */
void es_echoes_add(es_echoes *echoes, es_echo echo);

/* The echo closest to a delay, if one is within `reach_s`; otherwise NULL. */
const es_echo *es_echoes_near(const es_echoes *echoes, double delay_s, double reach_s);

json_t *es_echo_json(es_echo echo);
json_t *es_echoes_json(const es_echoes *echoes);

#endif
