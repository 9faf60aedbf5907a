/* The virtual sound card: two streams of frames, a clock, latency and a loopback wire.
 *
 * It waits for a program that does not keep up instead of overrunning, so only a planned fault
 * drops sound. */
#include "virtual/card.h"

#include <soxr.h>
#include <sys/resource.h>

#include "dsp/vector.h"
#include "virtual/process.h"
#include "virtual/wiring.h"

#define BUSY_SHARE 0.1

enum {
    MOST_FRAMES = 1 << 18,
    SPARE_FRAMES = 8 * ES_BLOCK,
    LONGEST_LATENCY = 700,
    GAP_FRAMES = 144,
    SLIP_FRAMES = 3
};

typedef struct {
    int owner; /* a connection, or -1 */
    bool running;
    bool overrun;
    bool flowing; /* a block has passed since it started */
    size_t buffer_frames;
    int64_t position;
    float *queue; /* interleaved */
    size_t queued;
} stream;

struct es_card {
    es_card_setup setup;
    es_sound_field *field;
    const es_scene *scene;
    es_rig_state *state;
    stream playback;
    stream capture;
    double rate_hz;
    double owed_frames; /* toward the next block */
    es_random random;
    soxr_t drift;
    int program; /* the process that records */
    void (*tick)(void *clock);
    void *clock;
    es_wiring wiring;
    double output_peaks[ES_CARD_MOST_CHANNELS];
};

es_card *es_card_new(es_card_setup setup, es_sound_field *field, const es_scene *scene,
                     es_rig_state *state)
{
    es_card *card = es_alloc(1, sizeof *card);
    *card = (es_card){setup,
                      field,
                      scene,
                      state,
                      {.owner = -1},
                      {.owner = -1},
                      .random = es_scene_random(scene, ES_RANDOM_CARD),
                      .wiring = {scene, state, setup.channels,
                                 .random = es_scene_random(scene, ES_RANDOM_WIRING)}};
    state->mixer[ES_MIXER_CAPTURE_VOLUME] = ES_MIXER_USUAL_VOLUME;
    es_wiring_set_mixer(&card->wiring);
    return card;
}

void es_card_free(es_card *card)
{
    if (!card)
        return;
    free(card->playback.queue);
    free(card->capture.queue);
    soxr_delete(card->drift);
    free(card);
}

static void dequeue(const es_card *card, stream *from, size_t frames)
{
    from->queued -= frames;
    memmove(from->queue, from->queue + frames * card->setup.channels,
            from->queued * card->setup.channels * sizeof(float));
}

static void record(es_card *card, float *frames, size_t count)
{
    stream *in = &card->capture;
    float *end = in->queue + in->queued * card->setup.channels;
    if (card->drift)
        soxr_process(card->drift, frames, count, NULL, end, SPARE_FRAMES / 2, &count);
    else
        memcpy(end, frames, count * card->setup.channels * sizeof *frames);
    in->queued += count;
}

static size_t lost_frames(const es_card *card)
{
    return es_sound_field_strikes(card->field, ES_FAULT_GAP)                ? GAP_FRAMES
           : es_sound_field_strikes(card->field, ES_FAULT_SLIPPING_LATENCY) ? SLIP_FRAMES
                                                                            : 0;
}

static void run_block(es_card *card)
{
    size_t channels = card->setup.channels;
    stream *out = &card->playback;
    ES_AUTO double(*played)[ES_BLOCK] =
        es_alloc(ES_MAX(channels, card->scene->loudspeakers + ES_EARS), sizeof *played);
    ES_AUTO float *frames = es_alloc(ES_BLOCK * channels, sizeof *frames);
    double heard[2][ES_BLOCK];
    card->state->card_changes++;
    if (out->running) {
        for (size_t i = 0; i < ES_BLOCK * channels; i++)
            played[i % channels][i / channels] = out->queue[i];
        dequeue(card, out, ES_BLOCK);
        out->position += ES_BLOCK;
    }
    for (size_t channel = 0; channel < channels; channel++)
        card->output_peaks[channel] =
            fmax(card->output_peaks[channel], es_peak(played[channel], ES_BLOCK));
    es_wiring_play(&card->wiring, played);
    es_sound_field_run(card->field, played, heard);
    es_wiring_capture(&card->wiring, heard, card->rate_hz, frames);
    for (size_t n = 0; card->setup.loopback && n < ES_BLOCK; n++)
        frames[(n + 1) * channels - 1] = (float)(0.5 * played[channels - 1][n]);
    if (es_sound_field_strikes(card->field, ES_FAULT_DROPOUT))
        card->capture.overrun = true;
    if (es_sound_field_strikes(card->field, ES_FAULT_FULL_DISK))
        prlimit(card->program, RLIMIT_FSIZE, &(struct rlimit){4096, 4096}, NULL);
    card->capture.flowing = card->capture.running;
    if (card->capture.running)
        record(card, frames, ES_BLOCK - lost_frames(card));
}

json_t *es_card_output_peaks(const es_card *card)
{
    return es_json_numbers(card->output_peaks, card->setup.channels, 9);
}

bool es_card_is_running(const es_card *card)
{
    return card->playback.running || card->capture.running;
}

static bool can_run(const es_card *card)
{
    const stream *out = &card->playback;
    const stream *in = &card->capture;
    return es_card_is_running(card) && (!out->running || out->queued >= ES_BLOCK) &&
           (!in->running || in->queued + ES_BLOCK < in->buffer_frames);
}

static bool is_busy(const es_card *card)
{
    return card->capture.flowing && es_fault_active(card->scene->faults, ES_FAULT_BUSY_COMPUTER);
}

static int64_t position_of(const stream *own)
{
    size_t ready = own->flowing ? ES_MIN(own->queued, own->buffer_frames - 1) : 0;
    return own->overrun ? -EPIPE : own->position + (int64_t)ready;
}

static void show_positions(const es_card *card, bool known)
{
    known &= !is_busy(card) && !es_fault_active(card->scene->faults, ES_FAULT_UNPLUG_CARD);
    card->state->positions[0] = known && card->playback.queue ? position_of(&card->playback) : -1;
    card->state->positions[1] = known && card->capture.queue ? position_of(&card->capture) : -1;
}

/* A card's clock never stands still, so what a busy computer has held up is made up for. */
bool es_card_tick(es_card *card)
{
    if (can_run(card) || is_busy(card))
        card->owed_frames += ES_TICK_S * card->rate_hz;
    if (!can_run(card) || card->owed_frames < ES_BLOCK)
        return false;
    card->owed_frames -= ES_BLOCK;
    show_positions(card, false);
    run_block(card);
    show_positions(card, true);
    return true;
}

void es_card_set_clock(es_card *card, void (*tick)(void *clock), void *clock)
{
    card->tick = tick;
    card->clock = clock;
}

/* On a busy computer, as much as a whole buffer may pass just before a position is read. */
static int64_t read_position(es_card *card, const stream *own)
{
    bool busy = is_busy(card);
    card->state->card_changes += busy;
    if (busy && es_random_uniform(&card->random, 0, 1) < BUSY_SHARE)
        while (card->tick && can_run(card))
            card->tick(card->clock);
    return position_of(own);
}

/* Like a USB card's, the latency differs each time that capture starts. */
static void start_capture(es_card *card)
{
    stream *in = &card->capture;
    in->queued = (size_t)es_random_uniform(&card->random, 100, LONGEST_LATENCY);
    memset(in->queue, 0, in->queued * card->setup.channels * sizeof(float));
    soxr_delete(es_steal(&card->drift));
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_HI_PREC_CLOCK);
    if (card->setup.drift_ppm != 0)
        card->drift = soxr_create(1, 1 + 1e-6 * card->setup.drift_ppm,
                                  (unsigned)card->setup.channels, NULL, NULL, &quality, NULL);
}

static int64_t prepare(es_card *card, stream *own, const es_rig_request *request)
{
    const stream *other = own == &card->capture ? &card->playback : &card->capture;
    if (request->frames < 2 * ES_BLOCK || request->frames > MOST_FRAMES ||
        (other->running && request->rate_hz != card->rate_hz))
        return -EINVAL;
    *own = (stream){own->owner, .buffer_frames = request->frames,
                    .queue =
                        es_grow(own->queue, (request->frames + SPARE_FRAMES) * card->setup.channels,
                                sizeof(float))};
    card->rate_hz = request->rate_hz;
    es_sound_field_set_rate(card->field, card->rate_hz);
    return 0;
}

static int64_t claim(es_card *card, stream *own, int connection)
{
    if (own->owner >= 0)
        return -EBUSY;
    own->owner = connection;
    card->program = es_socket_peer(connection);
    return 0;
}

static int64_t answer(es_card *card, int connection, es_rig_request *request)
{
    stream *own = request->capture ? &card->capture : &card->playback;
    request->text[sizeof request->text - 1] = '\0';
    if (request->operation == ES_CARD_OPERATE)
        return es_sound_field_operate(card->field, request->text) ? 0 : -EINVAL;
    if (es_fault_active(card->scene->faults, ES_FAULT_UNPLUG_CARD))
        return -ENODEV;
    if (request->operation == ES_CARD_CLAIM)
        return claim(card, own, connection);
    if (request->operation == ES_CARD_PREPARE)
        return prepare(card, own, request);
    if (!own->queue)
        return -EBADFD;
    if (request->operation == ES_CARD_POSITION)
        return read_position(card, own);
    own->running = request->operation == ES_CARD_START;
    if (own->running && request->capture)
        start_capture(card);
    return 0;
}

static bool transfer(es_card *card, int connection, const es_rig_request *request)
{
    stream *own = request->capture ? &card->capture : &card->playback;
    size_t frame_size = card->setup.channels * sizeof(float);
    if (request->frames > (request->capture ? own->queued : own->buffer_frames - own->queued))
        return false;
    if (!request->capture) {
        float *end = own->queue + own->queued * card->setup.channels;
        own->queued += request->frames;
        return es_socket_move(connection, end, request->frames * frame_size, false) &&
               es_rig_answer(connection, 0);
    }
    bool sent = es_rig_answer(connection, 0) &&
                es_socket_move(connection, own->queue, request->frames * frame_size, true);
    dequeue(card, own, request->frames);
    own->position += request->frames;
    return sent;
}

bool es_card_serve(es_card *card, int connection, es_rig_request *request)
{
    if (request->operation <= ES_CARD_STOP) {
        show_positions(card, false);
        card->state->card_changes++;
    }
    return request->operation == ES_CARD_TRANSFER
               ? transfer(card, connection, request)
               : es_rig_answer(connection, answer(card, connection, request));
}

void es_card_hang_up(es_card *card, int connection)
{
    stream *both[] = {&card->playback, &card->capture};
    for (size_t i = 0; i < ES_COUNT(both); i++) {
        if (both[i]->owner == connection) {
            both[i]->owner = -1;
            both[i]->running = false;
        }
    }
}
