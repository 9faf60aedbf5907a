/* The virtual sound card: two streams of frames, a clock, latency and a loopback wire. */
#ifndef ES_VIRTUAL_CARD_H
#define ES_VIRTUAL_CARD_H

#include "virtual/card_protocol.h"
#include "virtual/sound_field.h"

typedef struct {
    size_t channels;
    double speed;
    double drift_ppm; /* how much faster the capture clock runs */
    bool loopback;    /* the last output is wired to the last input */
} es_card_setup;

typedef struct es_card es_card;

es_card *es_card_new(es_card_setup setup, es_sound_field *field, const es_scene *scene);
void es_card_free(es_card *card);
ES_DESTRUCTOR(es_card, es_card_free)

/* Answer one request on a connection. False when the connection has ended. */
bool es_card_serve(es_card *card, int connection);

#endif
