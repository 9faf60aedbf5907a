/* The ALSA external I/O plug-in through which any program reaches the virtual card. */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <limits.h>

#include <sys/timerfd.h>

#include "virtual/loadable/shim.h"
#include "virtual/names.h"
#include "virtual/protocol.h"

enum { WAKE_NS = 1000000, DRAIN_NS = 100000000, MOST_LOOKS = 200 };
/* The clock stands for a second if the thread that opened the card is not the one that drains it.
 */
enum { MOST_STALLS = 30 };

typedef struct {
    snd_pcm_ioplug_t io;
    int rig;
    snd_pcm_uframes_t boundary;
    snd_pcm_uframes_t wanted;
    es_rig_state *state;
    int64_t changes; /* when the position was last asked for */
    int64_t position;
    int looks;                 /* at it since then */
    snd_pcm_uframes_t fetched; /* from the rig, since the capture was prepared */
    size_t channels;           /* that the card has, of which a program may have taken fewer */
} device;

static int64_t call(snd_pcm_ioplug_t *io, es_rig_operation operation, size_t frames, float *samples)
{
    es_rig_request request = {(int32_t)operation, io->stream == SND_PCM_STREAM_CAPTURE, io->rate,
                              .frames = (uint32_t)frames};
    const device *card = io->private_data;
    return es_rig_call(card->rig, request, samples, samples ? frames * card->channels : 0);
}

static int start(snd_pcm_ioplug_t *io)
{
    return (int)call(io, ES_CARD_START, 0, NULL);
}

static int stop(snd_pcm_ioplug_t *io)
{
    call(io, ES_CARD_STOP, 0, NULL);
    return 0;
}

static int prepare(snd_pcm_ioplug_t *io)
{
    ((device *)io->private_data)->fetched = 0;
    return (int)call(io, ES_CARD_PREPARE, io->buffer_size, NULL);
}

static int set_software(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *parameters)
{
    device *card = io->private_data;
    snd_pcm_sw_params_get_avail_min(parameters, &card->wanted);
    return snd_pcm_sw_params_get_boundary(parameters, &card->boundary);
}

/* To ask again and again is also a way to wait. */
static snd_pcm_sframes_t position(snd_pcm_ioplug_t *io)
{
    device *card = io->private_data;
    if (++card->looks > MOST_LOOKS)
        nanosleep(&(struct timespec){0, WAKE_NS}, NULL);
    if (card->changes != card->state->card_changes) {
        card->looks = 0;
        card->changes = card->state->card_changes;
        card->position = card->state->positions[io->stream == SND_PCM_STREAM_CAPTURE];
        if (card->position < 0)
            card->position = call(io, ES_CARD_POSITION, 0, NULL);
    }
    return card->position < 0 ? card->position : card->position % (int64_t)card->boundary;
}

/* Little-endian samples of `bits` (0 for float) in `width` bytes. They are converted here on their
 * own, so that a program's conversion is put to the test. */
static float decode(const unsigned char *bytes, int bits)
{
    float real = 0;
    if (!bits)
        return *(float *)memcpy(&real, bytes, sizeof real);
    int64_t value = (int64_t)(signed char)bytes[bits / 8 - 1];
    for (int i = bits / 8 - 1; i-- > 0;)
        value = 256 * value + bytes[i];
    return (float)value / (float)(INT64_C(1) << (bits - 1));
}

static void encode(float sample, int bits, size_t width, unsigned char *bytes)
{
    float real = sample > 1 ? 1 : sample < -1 ? -1 : sample;
    if (!bits) {
        memcpy(bytes, &real, sizeof real);
        return;
    }
    int64_t full = INT64_C(1) << (bits - 1);
    int64_t whole = (int64_t)((double)real * (double)full + (real < 0 ? -0.5 : 0.5));
    for (size_t i = 0; i < width; i++)
        bytes[i] = (unsigned char)((uint64_t)(whole - (whole == full)) >> (8 * i));
}

static unsigned char *sample_at(const snd_pcm_channel_area_t *area, size_t frame)
{
    return (unsigned char *)area->addr + (area->first + frame * area->step) / 8;
}

/* Outputs that the program has not taken repeat those that it has. */
static int64_t move_frames(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas, size_t offset,
                           size_t frames)
{
    bool capture = io->stream == SND_PCM_STREAM_CAPTURE;
    size_t channels = ((device *)io->private_data)->channels;
    size_t count = frames * channels;
    size_t width = (size_t)snd_pcm_format_physical_width(io->format) / 8;
    int bits = io->format == SND_PCM_FORMAT_FLOAT_LE ? 0 : snd_pcm_format_width(io->format);
    float *samples = calloc(count + 1, sizeof *samples);
    if (!samples)
        return -ENOMEM;
    for (size_t channel = 0; !capture && channel < channels; channel++) {
        const snd_pcm_channel_area_t *area = &areas[channel % io->channels];
        for (size_t n = 0; n < frames; n++)
            samples[n * channels + channel] = decode(sample_at(area, offset + n), bits);
    }
    int64_t status = call(io, ES_CARD_TRANSFER, frames, samples);
    for (size_t channel = 0; capture && channel < io->channels; channel++)
        for (size_t n = 0; n < frames; n++)
            encode(samples[n * channels + channel], bits, width,
                   sample_at(&areas[channel], offset + n));
    free(samples);
    return status;
}

/* A mapped capture may look at the same frames more than once. */
static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    device *card = io->private_data;
    size_t there = io->stream == SND_PCM_STREAM_CAPTURE && card->fetched > io->appl_ptr
                       ? card->fetched - io->appl_ptr
                       : 0;
    int64_t status = 0;
    if (frames > there) {
        status = move_frames(io, areas, offset + there, frames - there);
        card->fetched = io->appl_ptr + frames;
    }
    return status < 0 ? status : (snd_pcm_sframes_t)frames;
}

static int events(snd_pcm_ioplug_t *io, struct pollfd *files, unsigned count, unsigned short *ready)
{
    (void)count;
    uint64_t ticks = 0;
    *ready = 0;
    if (read(files->fd, &ticks, sizeof ticks) < 0 && errno != EAGAIN)
        return -errno;
    snd_pcm_sframes_t available = snd_pcm_avail_update(io->pcm);
    if (available < 0)
        *ready = POLLERR;
    else if ((snd_pcm_uframes_t)available >= ((device *)io->private_data)->wanted)
        *ready = io->stream == SND_PCM_STREAM_CAPTURE ? POLLIN : POLLOUT;
    return 0;
}

/* The card plays whole blocks only, so the last part of one is left out. */
static int drain(snd_pcm_ioplug_t *io)
{
    snd_pcm_sframes_t before = -1;
    for (int stalls = 0; io->stream == SND_PCM_STREAM_PLAYBACK && stalls < MOST_STALLS;
         nanosleep(&(struct timespec){0, DRAIN_NS}, NULL)) {
        snd_pcm_sframes_t now = position(io);
        if (now < 0 || (snd_pcm_uframes_t)now >= io->appl_ptr)
            break;
        stalls = now > before ? 0 : stalls + 1;
        before = now;
    }
    return 0;
}

static int close_device(snd_pcm_ioplug_t *io)
{
    device *card = io->private_data;
    if (es_shim_use_card)
        es_shim_use_card(io->poll_fd, false);
    close(card->rig);
    close(io->poll_fd);
    es_rig_state_unmap(card->state);
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {.start = start,
                                                    .stop = stop,
                                                    .pointer = position,
                                                    .transfer = transfer,
                                                    .close = close_device,
                                                    .sw_params = set_software,
                                                    .prepare = prepare,
                                                    .drain = drain,
                                                    .poll_revents = events};

static unsigned setting(snd_config_t *configuration, const char *name)
{
    snd_config_t *node = NULL;
    long value = 0;
    if (snd_config_search(configuration, name, &node) == 0)
        snd_config_get_integer(node, &value);
    return (unsigned)value;
}

/* Like hardware, the card has one format, one layout and, unless it `copies`, one channel count. */
static void offer(snd_pcm_ioplug_t *io, snd_config_t *configuration)
{
    static const unsigned rates[] = {16000, 32000, 44100, 48000, 88200, 96000};
    static const unsigned accesses[2][2] = {
        {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED},
        {SND_PCM_ACCESS_RW_NONINTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED}};
    unsigned format = setting(configuration, "format");
    unsigned channels = setting(configuration, "channels");
    unsigned rate = setting(configuration, "rate");
    unsigned frame =
        channels * (unsigned)snd_pcm_format_physical_width((snd_pcm_format_t)format) / 8;
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2,
                                  accesses[setting(configuration, "planar") != 0]);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS,
                                  1 + setting(configuration, "copies"), (unsigned[]){channels, 2});
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE,
                                  rate ? 1 : sizeof rates / sizeof *rates, rate ? &rate : rates);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 2,
                                  (unsigned[]){512 * frame, 1024 * frame});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 8, 64);
}

SND_PCM_PLUGIN_DEFINE_FUNC(earshot)
{
    (void)root;
    device *card = calloc(1, sizeof *card);
    if (!card)
        return -ENOMEM;
    *card = (device){{.version = SND_PCM_IOPLUG_VERSION,
                      .name = "earshot virtual card",
                      .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
                      .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                      .poll_events = POLLIN,
                      .callback = &callbacks,
                      .private_data = card,
                      .stream = stream},
                     es_rig_connect(),
                     LONG_MAX,
                     1,
                     es_rig_state_map(getenv(ES_STATE_VARIABLE), false),
                     .changes = -1,
                     .channels = setting(conf, "channels")};
    /* For a thread that is not on the rig's clock, the file is ready once in every millisecond. */
    timerfd_settime(card->io.poll_fd, 0, &(struct itimerspec){{0, WAKE_NS}, {0, WAKE_NS}}, NULL);
    if (es_shim_use_card)
        es_shim_use_card(card->io.poll_fd, true);
    int status = card->state ? (int)call(&card->io, ES_CARD_CLAIM, 0, NULL) : -ENODEV;
    if (status == 0)
        status = snd_pcm_ioplug_create(&card->io, name, stream, mode);
    if (status < 0) {
        close_device(&card->io);
        return status;
    }
    offer(&card->io, conf);
    *pcmp = card->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(earshot)

/* alsa-lib's own `hw`, which it exports under this name. */
int open_hardware(snd_pcm_t **pcm, const char *name, snd_config_t *root, snd_config_t *conf,
                  snd_pcm_stream_t stream, int mode) __asm__("_snd_pcm_hw_open");

/* In place of that, so that hw: and plughw: lead to the virtual card as well. */
SND_PCM_PLUGIN_DEFINE_FUNC(earshot_hw)
{
    snd_config_t *node = NULL;
    bool ours = snd_config_search(conf, "card", &node) == 0 &&
                snd_config_get_card(node) == ES_VIRTUAL_CARD_NUMBER &&
                snd_config_search(root, "pcm." ES_VIRTUAL_CARD, &node) == 0;
    return ours ? SND_PCM_PLUGIN_ENTRY(earshot)(pcmp, name, root, node, stream, mode)
                : open_hardware(pcmp, name, root, conf, stream, mode);
}

SND_PCM_PLUGIN_SYMBOL(earshot_hw)
