/* The Outline ET250-3D's protocol: one UDP datagram for each request, and one for its answer. */
#ifndef ES_RIG_ET250_H
#define ES_RIG_ET250_H

#include "core/base.h"

enum { ES_ET250_PORT = 6668, ES_ET250_TURN = 3600, ES_ET250_REQUEST_SIZE = 4 };

typedef enum {
    ES_ET250_FORWARD = 1,
    ES_ET250_BACKWARD,
    ES_ET250_STOP,
    ES_ET250_READ
} es_et250_command;

/* Angles are in tenths of a degree, and grow as it turns forward. */
void es_et250_request(es_et250_command command, unsigned tenths,
                      uint8_t bytes[ES_ET250_REQUEST_SIZE]);

typedef struct {
    enum { ES_ET250_OTHER, ES_ET250_REFUSED, ES_ET250_READING } kind;
    bool moving;
    bool backward; /* now, or in its last move */
    int tenths;    /* within one turn, from 0 */
    bool sum_fits;
} es_et250_answer;

es_et250_answer es_et250_read(const uint8_t *bytes, size_t size);

/* A socket to "udp:HOST:PORT", of which only the host is needed; or -1. */
int es_et250_connect(const char *name, es_error *error);

#endif
