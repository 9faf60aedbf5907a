/* The virtual sound card: two streams of frames, a clock, latency and a loopback wire. */
#ifndef ES_VIRTUAL_CARD_H
#define ES_VIRTUAL_CARD_H

#include "virtual/protocol.h"
#include "virtual/sound_field.h"

enum { ES_CARD_MOST_CHANNELS = 64 };

typedef struct {
    size_t channels;
    double drift_ppm; /* how much faster the capture clock runs */
    bool loopback;    /* the last output is wired to the last input */
} es_card_setup;

typedef struct es_card es_card;

es_card *es_card_new(es_card_setup setup, es_sound_field *field, const es_scene *scene,
                     es_rig_state *state);
void es_card_free(es_card *card);
ES_DESTRUCTOR(es_card, es_card_free)

/* Answer one of the ES_CARD requests. False if the connection is to end. */
bool es_card_serve(es_card *card, int connection, es_rig_request *request);
void es_card_hang_up(es_card *card, int connection);

bool es_card_is_running(const es_card *card);
/* The most that each output has played; full scale is 1. */
json_t *es_card_output_peaks(const es_card *card);

/* Let ES_TICK_S pass. True if a block was played or captured. */
bool es_card_tick(es_card *card);
/* With this the card lets that time pass for the whole rig, as a busy computer would. */
void es_card_set_clock(es_card *card, void (*tick)(void *clock), void *clock);

#endif
