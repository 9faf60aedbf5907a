/* Sound files through libsndfile. */
#ifndef ES_FORMATS_WAV_H
#define ES_FORMATS_WAV_H

#include "core/json.h"

/* Channels lie one after another; full scale is 1. */
typedef struct {
    size_t channels;
    size_t frames;
    double rate_hz;
    double *samples;
} es_sound;

es_sound *es_sound_new(size_t channels, size_t frames, double rate_hz);
void es_sound_free(es_sound *sound);
ES_DESTRUCTOR(es_sound, es_sound_free)

static inline double *es_sound_channel(const es_sound *sound, size_t channel)
{
    return sound->samples + channel * sound->frames;
}

/* Read anything that libsndfile does. Fails on a file without samples or with non-finite ones. */
es_sound *es_sound_read(const char *path, es_error *error);

/* Write a 32-bit float WAV file, whole or not at all. */
bool es_sound_write(const es_sound *sound, const char *path, es_error *error);

/* The same in 16 or 24 bits, if those hold every sample exactly. */
bool es_sound_write_compact(const es_sound *sound, const char *path, es_error *error);

/* Add a warning, which ends with the `remedy`, if samples that go into a file pass full scale. */
void es_warn_of_full_scale(const double *samples, size_t count, const char *path,
                           const char *remedy, json_t *warnings);

/* Whether a file's format drops part of the sound, as MP3 does. */
bool es_sound_is_lossy(const char *path);

#endif
