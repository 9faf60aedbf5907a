/* One direction of an ALSA device, in whatever format and channel count it offers. */
#ifndef ES_RIG_PCM_H
#define ES_RIG_PCM_H

#include <alsa/asoundlib.h>

#include "core/base.h"

typedef struct {
    snd_pcm_t *handle;
    snd_pcm_format_t format;
    snd_pcm_access_t access;
    size_t channels;
    size_t buffer_frames;
    size_t sample_bytes;
    unsigned char *frames; /* room for one buffer */
} es_pcm;

/* Open without blocking, at exactly `rate_hz` and with all its channels, of which there must be
 * `channels`. Waits up to `patience_s` for a busy device. Refuses what rig/routing.h does. */
es_pcm *es_pcm_open(const char *device, snd_pcm_stream_t stream, size_t channels, unsigned rate_hz,
                    double patience_s, es_error *error);
void es_pcm_close(es_pcm *pcm);

/* alsa-lib's own account of the device and its plug-ins, or NULL; the caller frees it. */
char *es_pcm_describe(const es_pcm *pcm);

/* A sample in `frames`, full scale 1. Writing clips. */
double es_pcm_get(const es_pcm *pcm, size_t frame, size_t channel);
void es_pcm_put(es_pcm *pcm, size_t frame, size_t channel, double value);
void es_pcm_clear(es_pcm *pcm, size_t count);

/* Move up to `count` frames between `frames` and the card; the number moved, or ALSA's error. */
long es_pcm_transfer(es_pcm *pcm, size_t count);

/* Keep alsa-lib from printing on this thread. */
void es_alsa_quiet(void);

#endif
