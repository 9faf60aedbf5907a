/* What goes wrong with a turn, from some moment on or in all of it. */
#ifndef TESTS_SPOIL_TURN_H
#define TESTS_SPOIL_TURN_H

#include "tests/support/turning.h"

typedef struct {
    es_sound *sound;
    studio_path path; /* as it is listed */
    double late_s;    /* the list's times */
} turn_recording;

/* The turn.wav of studio_turn, with a copy of its path. */
turn_recording *turn_recording_read(const char *file, studio_path path);
void turn_recording_free(turn_recording *turn);
ES_DESTRUCTOR(turn_recording, turn_recording_free)

/* Import the sweeps between two times, in place of any older session. False if that is refused. */
bool turn_import(const turn_recording *turn, const char *session, double from_s, double to_s);

typedef struct {
    const char *name;
    /* `size` goes from 0, for the least that could matter, to 1. */
    void (*spoil)(turn_recording *turn, double at_s, double size);
} turn_spoiler;

extern const turn_spoiler turn_spoilers[];
extern const size_t turn_spoiler_count;
const turn_spoiler *turn_spoiler_named(const char *name);

#endif
