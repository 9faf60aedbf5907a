/* Early echoes, and finding their times in a head-absent reference. */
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

/* The echoes up to `latest_s` in the response of a bare microphone. With no head there is no
 * shoulder, so all that stands out from the loudspeaker's own decay is the room's. The sweep
 * reached `top_hz`. */
es_echoes es_reference_echoes(const double *x, size_t length, double rate_hz, double top_hz,
                              double latest_s);

/* What one loudspeaker's head-absent reference holds of the room. */
typedef struct {
    double elevation_deg;
    es_echoes echoes[ES_EARS]; /* at each microphone */
    double *energies; /* of each sample after the direct sound, over that of the direct sound */
    size_t length;
} es_reference;

/* From the two microphones' responses, which lie one after the other. */
es_reference *es_reference_new(const double *pair, size_t length, double rate_hz, double top_hz,
                               double latest_s);
void es_reference_free(es_reference *reference);

#endif
