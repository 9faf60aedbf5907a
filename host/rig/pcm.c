/* One direction of an ALSA device, in whatever format and channel count it offers. */
#include "rig/pcm.h"

#include "rig/config.h"
#include "rig/routing.h"

#define BUFFER_S 0.17
#define RETRY_S 0.05

static const snd_pcm_access_t accesses[] = {
    SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED,
    SND_PCM_ACCESS_RW_NONINTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED};

static const snd_pcm_format_t formats[] = {SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_S24_3LE,
                                           SND_PCM_FORMAT_S24_LE, SND_PCM_FORMAT_FLOAT_LE,
                                           SND_PCM_FORMAT_S16_LE};

#if SND_LIB_VERSION >= 0x01020f
#define SET_LOG snd_lib_log_set_local
#define LOG_KIND int priority __attribute__((unused)), int part __attribute__((unused)),
#else
#define SET_LOG snd_lib_error_set_local
#define LOG_KIND
#endif

static void say_nothing(LOG_KIND const char *file, int line, const char *function, int code,
                        const char *format, va_list arguments)
{
    (void)file;
    (void)line;
    (void)function;
    (void)code;
    (void)format;
    (void)arguments;
}

void es_alsa_quiet(void)
{
    SET_LOG(say_nothing);
}

static bool choose_access(es_pcm *pcm, snd_pcm_hw_params_t *choices, es_error *error)
{
    for (size_t i = 0; i < ES_COUNT(accesses); i++) {
        pcm->access = accesses[i];
        if (snd_pcm_hw_params_set_access(pcm->handle, choices, accesses[i]) == 0)
            return true;
    }
    return ES_FAIL_AS(
        error, ES_ERROR_SOUND_CARD,
        "it lays its channels out in a way of its own; name it as plughw: in rig.ini");
}

/* A driver or a plug-in that is given fewer channels than it has may repeat them on the others, so
 * all are taken. One that takes any number at all is given no fewer than two, for the same reason.
 */
static bool choose_channels(es_pcm *pcm, snd_pcm_hw_params_t *choices, es_error *error)
{
    unsigned most = 0;
    snd_pcm_hw_params_get_channels_max(choices, &most);
    unsigned channels = most > ES_MOST_CHANNELS ? (unsigned)ES_MAX(pcm->channels, 2) : most;
    if (most < pcm->channels ||
        snd_pcm_hw_params_set_channels_min(pcm->handle, choices, &channels) < 0 ||
        snd_pcm_hw_params_set_channels_first(pcm->handle, choices, &channels) < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "it has %u channel(s), but rig.ini uses channel %zu", most,
                          pcm->channels);
    pcm->channels = channels;
    return true;
}

static bool choose_format(es_pcm *pcm, snd_pcm_hw_params_t *choices, es_error *error)
{
    snd_pcm_t *handle = pcm->handle;
    for (size_t i = 0; i < ES_COUNT(formats); i++) {
        pcm->format = formats[i];
        pcm->sample_bytes = (size_t)snd_pcm_format_physical_width(formats[i]) / 8;
        if (snd_pcm_hw_params_set_format(handle, choices, formats[i]) == 0)
            return true;
    }
    return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                      "it offers none of S16, S24, S32 and float; name it as plughw: in rig.ini");
}

static bool set_hardware(es_pcm *pcm, unsigned rate_hz, es_error *error)
{
    snd_pcm_t *handle = pcm->handle;
    ES_AUTO snd_pcm_hw_params_t *choices = es_alloc(1, snd_pcm_hw_params_sizeof());
    unsigned lowest = 0;
    unsigned highest = 0;
    if (snd_pcm_hw_params_any(handle, choices) < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "its plug-ins do not fit the card; name the card itself (hw:...)");
    snd_pcm_hw_params_set_rate_resample(handle, choices, 0);
    snd_pcm_hw_params_get_rate_min(choices, &lowest, NULL);
    snd_pcm_hw_params_get_rate_max(choices, &highest, NULL);
    if (snd_pcm_hw_params_set_rate(handle, choices, rate_hz, 0) < 0)
        return ES_FAIL_AS(
            error, ES_ERROR_SOUND_CARD,
            "it cannot run at %u Hz without resampling (its rates go from %u to %u Hz); "
            "change rate_hz in rig.ini",
            rate_hz, lowest, highest);
    if (!choose_access(pcm, choices, error) || !choose_channels(pcm, choices, error) ||
        !choose_format(pcm, choices, error))
        return false;
    snd_pcm_uframes_t buffer = es_samples(BUFFER_S, rate_hz);
    snd_pcm_uframes_t period = buffer / 8;
    snd_pcm_hw_params_set_period_size_near(handle, choices, &period, NULL);
    snd_pcm_hw_params_set_buffer_size_near(handle, choices, &buffer);
    int status = snd_pcm_hw_params(handle, choices);
    if (status < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD, "it refuses its own settings: %s",
                          snd_strerror(status));
    snd_pcm_hw_params_get_buffer_size(choices, &buffer);
    pcm->buffer_frames = buffer;
    return true;
}

/* Streams start only when told to. */
static bool set_software(es_pcm *pcm, es_error *error)
{
    ES_AUTO snd_pcm_sw_params_t *choices = es_alloc(1, snd_pcm_sw_params_sizeof());
    snd_pcm_uframes_t never = 0;
    snd_pcm_sw_params_current(pcm->handle, choices);
    snd_pcm_sw_params_get_boundary(choices, &never);
    snd_pcm_sw_params_set_start_threshold(pcm->handle, choices, never);
    int status = snd_pcm_sw_params(pcm->handle, choices);
    return status == 0 || ES_FAIL_AS(error, ES_ERROR_SOUND_CARD, "it refuses its own settings: %s",
                                     snd_strerror(status));
}

char *es_pcm_describe(const es_pcm *pcm)
{
    snd_output_t *output = NULL;
    if (snd_output_buffer_open(&output) < 0)
        return NULL;
    char *text = NULL;
    snd_pcm_dump(pcm->handle, output);
    int size = (int)snd_output_buffer_string(output, &text);
    text = es_format("%.*s", size, text ? text : "");
    snd_output_close(output);
    return text;
}

static bool check_routing(const es_pcm *pcm, es_error *error)
{
    ES_AUTO char *description = es_pcm_describe(pcm);
    return description
               ? es_routing_check(description,
                                  snd_pcm_stream(pcm->handle) == SND_PCM_STREAM_PLAYBACK, error)
               : ES_FAIL_AS(error, ES_ERROR_SOUND_CARD, "ALSA cannot describe it");
}

/* Left to itself, a `plug` device would copy one channel to every output. */
static int open_handle(es_pcm *pcm, const char *device, snd_pcm_stream_t stream, double patience_s)
{
    for (long tries = lround(patience_s / RETRY_S);; es_sleep_s(RETRY_S)) {
        int status =
            snd_pcm_open(&pcm->handle, device, stream, SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_CHANNELS);
        if (status != -EBUSY || tries-- <= 0)
            return status;
    }
}

es_pcm *es_pcm_open(const char *device, snd_pcm_stream_t stream, size_t channels, unsigned rate_hz,
                    double patience_s, es_error *error)
{
    es_pcm *pcm = es_alloc(1, sizeof *pcm);
    pcm->channels = channels;
    es_alsa_quiet();
    int status = open_handle(pcm, device, stream, patience_s);
    if (status < 0)
        es_error_set_as(error, ES_ERROR_SOUND_CARD, "cannot open it: %s; %s", snd_strerror(status),
                        status == -EBUSY ? "close the program that is using it"
                        : status == -EACCES
                            ? "join the group 'audio'"
                            : "check that it is plugged in; 'earshot devices' lists the cards");
    if (status < 0 || !set_hardware(pcm, rate_hz, error) || !set_software(pcm, error) ||
        !check_routing(pcm, error)) {
        es_error_prefix(error, "sound card '%s' (%s)", device,
                        stream == SND_PCM_STREAM_PLAYBACK ? "playback" : "capture");
        es_pcm_close(pcm);
        return NULL;
    }
    pcm->frames = es_alloc(pcm->buffer_frames * pcm->channels, pcm->sample_bytes);
    return pcm;
}

void es_pcm_close(es_pcm *pcm)
{
    if (!pcm)
        return;
    if (pcm->handle)
        snd_pcm_close(pcm->handle);
    free(pcm->frames);
    free(pcm);
}

static bool is_interleaved(const es_pcm *pcm)
{
    return pcm->access == SND_PCM_ACCESS_RW_INTERLEAVED ||
           pcm->access == SND_PCM_ACCESS_MMAP_INTERLEAVED;
}

static unsigned char *sample_at(const es_pcm *pcm, size_t frame, size_t channel)
{
    return pcm->frames + pcm->sample_bytes * (is_interleaved(pcm)
                                                  ? frame * pcm->channels + channel
                                                  : channel * pcm->buffer_frames + frame);
}

double es_pcm_get(const es_pcm *pcm, size_t frame, size_t channel)
{
    const unsigned char *bytes = sample_at(pcm, frame, channel);
    size_t used = pcm->format == SND_PCM_FORMAT_S24_LE ? 3 : pcm->sample_bytes;
    union {
        uint32_t bits;
        int32_t whole;
        float real;
    } sample = {0};
    for (size_t i = 0; i < used; i++)
        sample.bits |= (uint32_t)bytes[i] << (8 * (4 - used + i));
    return pcm->format == SND_PCM_FORMAT_FLOAT_LE ? sample.real : sample.whole / 2147483648.0;
}

void es_pcm_put(es_pcm *pcm, size_t frame, size_t channel, double value)
{
    unsigned char *bytes = sample_at(pcm, frame, channel);
    double full = (double)(UINT32_C(1) << (snd_pcm_format_width(pcm->format) - 1));
    union {
        uint32_t bits;
        int32_t whole;
        float real;
    } sample;
    if (pcm->format == SND_PCM_FORMAT_FLOAT_LE)
        sample.real = (float)es_clamp(value, -1, 1);
    else
        sample.whole = (int32_t)es_clamp(round(value * full), -full, full - 1);
    for (size_t i = 0; i < pcm->sample_bytes; i++)
        bytes[i] = (unsigned char)(sample.bits >> (8 * i));
}

void es_pcm_clear(es_pcm *pcm, size_t count)
{
    memset(pcm->frames, 0,
           (is_interleaved(pcm) ? count : pcm->buffer_frames) * pcm->channels * pcm->sample_bytes);
}

long es_pcm_transfer(es_pcm *pcm, size_t count)
{
    bool playback = snd_pcm_stream(pcm->handle) == SND_PCM_STREAM_PLAYBACK;
    bool mapped = pcm->access == SND_PCM_ACCESS_MMAP_INTERLEAVED ||
                  pcm->access == SND_PCM_ACCESS_MMAP_NONINTERLEAVED;
    long moved = 0;
    if (!is_interleaved(pcm)) {
        ES_AUTO void **starts = es_alloc(pcm->channels, sizeof *starts);
        for (size_t channel = 0; channel < pcm->channels; channel++)
            starts[channel] = sample_at(pcm, 0, channel);
        moved =
            (playback ? (mapped ? snd_pcm_mmap_writen : snd_pcm_writen)
                      : (mapped ? snd_pcm_mmap_readn : snd_pcm_readn))(pcm->handle, starts, count);
    } else if (playback) {
        moved = (mapped ? snd_pcm_mmap_writei : snd_pcm_writei)(pcm->handle, pcm->frames, count);
    } else {
        moved = (mapped ? snd_pcm_mmap_readi : snd_pcm_readi)(pcm->handle, pcm->frames, count);
    }
    return moved == -EAGAIN ? 0 : moved;
}
