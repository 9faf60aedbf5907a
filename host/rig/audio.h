/* Full-duplex sound for a whole session.
 *
 * A thread keeps both directions running from open to close, playing silence between takes. The
 * offset between playback and capture, which changes whenever a card is restarted, therefore stays
 * the same from take to take. */
#ifndef ES_RIG_AUDIO_H
#define ES_RIG_AUDIO_H

#include "formats/wav.h"
#include "rig/config.h"
#include "rig/meter.h"

typedef struct es_audio es_audio;

typedef struct {
    es_sound *sound;     /* left, right and, if the rig has one, the loopback */
    bool dropout;        /* the card lost frames, and the sound is incomplete */
    int restarts;        /* how often the streams had been restarted when it began */
    long playback_frame; /* where it began in each stream; equal on one clock */
    long capture_frame;
} es_capture;

/* Borrows the cards from any sound server that has them. `meter` may be NULL. */
es_audio *es_audio_open(const es_rig *rig, es_meter *meter, es_error *error);

/* Silence the outputs at once and release the card. */
void es_audio_close(es_audio *audio);
ES_DESTRUCTOR(es_audio, es_audio_close)

/* After `wait_frames`, play a programme, whose channel n goes to output n + 1, and record for as
 * long. Its first `silent_frames` must be silence. It must live until the capture is collected. */
void es_audio_start(es_audio *audio, const es_sound *programme, size_t silent_frames,
                    size_t wait_frames);

/* Part of a programme that is played `count` times. */
typedef struct {
    long first;
    long frames;
    long count;
} es_loop;

/* Likewise for a long programme, whose recording is read in pieces as it comes. Gives where it
 * begins, with no sound. */
es_capture es_audio_start_loop(es_audio *audio, const es_sound *programme, es_loop loop);
/* Leave the loop as soon as the card allows; gives how often it will then have been played. */
long es_audio_end_loop(es_audio *audio);

/* Play no more of it, beyond what the card already holds. What was recorded can still be read. */
void es_audio_drop_loop(es_audio *audio);

typedef struct {
    long frames;    /* recorded so far */
    double start_s; /* when the first of them was, on es_now_s's clock */
    bool ended;     /* there will be no more */
    bool dropout;   /* because the card lost frames */
} es_loop_state;

es_loop_state es_audio_loop_state(es_audio *audio);
/* A piece of that recording; NULL if it has not been made yet, or is no longer held. */
es_sound *es_audio_piece(es_audio *audio, long first, size_t frames);

/* Wait up to `seconds`; true once the capture is there, and then the caller owns its sound. */
bool es_audio_collect(es_audio *audio, double seconds, es_capture *capture);

/* Restart the streams, dropping any programme and what the card still holds of it. */
void es_audio_restart(es_audio *audio);

/* Fails once the card has stopped working. */
bool es_audio_check(es_audio *audio, es_error *error);

/* How often the streams have been restarted. */
int es_audio_restarts(es_audio *audio);

/* The peak of every input of the card since the last call; gives how many there are. */
size_t es_audio_input_peaks(es_audio *audio, double peaks[ES_MOST_CHANNELS]);

/* {playback, capture, real_time, borrowed_from}, and of each direction {channels, format, access,
 * buffer_frames, alsa}. */
json_t *es_audio_describe(es_audio *audio);

#endif
