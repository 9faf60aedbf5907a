/* One direction of an ALSA device, in whatever format and channel count it offers. */
#include "rig/pcm.h"

#define BUFFER_S 0.17

static const snd_pcm_format_t formats[] = {SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_S24_3LE,
                                           SND_PCM_FORMAT_S24_LE, SND_PCM_FORMAT_FLOAT_LE,
                                           SND_PCM_FORMAT_S16_LE};

static void say_nothing(const char *file, int line, const char *function, int code,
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
    snd_lib_error_set_local(say_nothing);
}

static bool choose_layout(es_pcm *pcm, snd_pcm_hw_params_t *choices, es_error *error)
{
    snd_pcm_t *handle = pcm->handle;
    pcm->mapped = snd_pcm_hw_params_set_access(handle, choices, SND_PCM_ACCESS_RW_INTERLEAVED) < 0;
    if (pcm->mapped &&
        snd_pcm_hw_params_set_access(handle, choices, SND_PCM_ACCESS_MMAP_INTERLEAVED) < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "it does not interleave its channels; name it as plughw: in rig.ini");
    unsigned channels = (unsigned)pcm->channels;
    unsigned most = 0;
    snd_pcm_hw_params_get_channels_max(choices, &most);
    if (snd_pcm_hw_params_set_channels_min(handle, choices, &channels) < 0 ||
        snd_pcm_hw_params_set_channels_first(handle, choices, &channels) < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                          "it has %u channel(s), but rig.ini uses channel %zu", most,
                          pcm->channels);
    pcm->channels = channels;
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
    snd_pcm_hw_params_any(handle, choices);
    snd_pcm_hw_params_set_rate_resample(handle, choices, 0);
    snd_pcm_hw_params_get_rate_min(choices, &lowest, NULL);
    snd_pcm_hw_params_get_rate_max(choices, &highest, NULL);
    if (snd_pcm_hw_params_set_rate(handle, choices, rate_hz, 0) < 0)
        return ES_FAIL_AS(
            error, ES_ERROR_SOUND_CARD,
            "it cannot run at %u Hz without resampling (its rates go from %u to %u Hz); "
            "change rate_hz in rig.ini",
            rate_hz, lowest, highest);
    if (!choose_layout(pcm, choices, error))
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

/* A sound server or a rate plug-in accepts any rate and converts out of sight. */
static bool check_direct(const es_pcm *pcm, es_error *error)
{
    static const char *const converters[] = {"Rate conversion", "PulseAudio", "PipeWire"};
    snd_output_t *output = NULL;
    if (snd_output_buffer_open(&output) < 0)
        return ES_FAIL_AS(error, ES_ERROR_SOUND_CARD, "ALSA cannot describe it");
    char *chain = NULL;
    snd_pcm_dump(pcm->handle, output);
    size_t size = snd_output_buffer_string(output, &chain);
    const char *found = NULL;
    for (size_t i = 0; i < ES_COUNT(converters); i++)
        if (memmem(chain, size, converters[i], strlen(converters[i])))
            found = converters[i];
    snd_output_close(output);
    return !found || ES_FAIL_AS(error, ES_ERROR_SOUND_CARD,
                                "it goes through %s, which may resample; name the card itself "
                                "(hw:...), as 'earshot devices' lists it",
                                found);
}

es_pcm *es_pcm_open(const char *device, snd_pcm_stream_t stream, size_t channels, unsigned rate_hz,
                    es_error *error)
{
    es_pcm *pcm = es_alloc(1, sizeof *pcm);
    pcm->channels = channels;
    es_alsa_quiet();
    int status = snd_pcm_open(&pcm->handle, device, stream, SND_PCM_NONBLOCK);
    if (status < 0)
        es_error_set_as(error, ES_ERROR_SOUND_CARD, "cannot open it: %s; %s", snd_strerror(status),
                        status == -EBUSY ? "close the program that is using it"
                        : status == -EACCES
                            ? "join the group 'audio'"
                            : "check that it is plugged in; 'earshot devices' lists the cards");
    if (status < 0 || !set_hardware(pcm, rate_hz, error) || !set_software(pcm, error) ||
        !check_direct(pcm, error)) {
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

double es_pcm_get(const es_pcm *pcm, size_t frame, size_t channel)
{
    const unsigned char *bytes =
        pcm->frames + (frame * pcm->channels + channel) * pcm->sample_bytes;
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
    unsigned char *bytes = pcm->frames + (frame * pcm->channels + channel) * pcm->sample_bytes;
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
    memset(pcm->frames, 0, count * pcm->channels * pcm->sample_bytes);
}

long es_pcm_transfer(es_pcm *pcm, size_t count)
{
    long moved = 0;
    if (snd_pcm_stream(pcm->handle) == SND_PCM_STREAM_PLAYBACK)
        moved =
            (pcm->mapped ? snd_pcm_mmap_writei : snd_pcm_writei)(pcm->handle, pcm->frames, count);
    else
        moved = (pcm->mapped ? snd_pcm_mmap_readi : snd_pcm_readi)(pcm->handle, pcm->frames, count);
    return moved == -EAGAIN ? 0 : moved;
}
