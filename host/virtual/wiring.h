/* The card's electronics and the cables, between its converters and the room. */
#ifndef ES_VIRTUAL_WIRING_H
#define ES_VIRTUAL_WIRING_H

#include "virtual/protocol.h"
#include "virtual/sound_field.h"

typedef struct {
    const es_scene *scene;
    es_rig_state *state;
    size_t channels;
    es_random random;
    double time_s;
    double sent[ES_BLOCK]; /* on the first output, in this block */
    double envelope;       /* that an automatic gain follows */
    double monitored[ES_EARS][2 * ES_BLOCK];
    bool switched[ES_MIXER_CONTROLS]; /* by a fault, which does so only once */
} es_wiring;

/* Make the changes to the mixer that are planned as faults, and due. */
void es_wiring_set_mixer(es_wiring *wiring);
/* From the card's outputs to what the loudspeakers and headphones get, in place. */
void es_wiring_play(es_wiring *wiring, double played[][ES_BLOCK]);
/* From the microphones to a block of the card's inputs, interleaved. `heard` is used up. */
void es_wiring_capture(es_wiring *wiring, double heard[ES_EARS][ES_BLOCK], double rate_hz,
                       float *frames);

#endif
