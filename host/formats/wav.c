/* Sound files through libsndfile. */
#include "formats/wav.h"

#include <errno.h>
#include <sndfile.h>

#include "core/set.h"
#include "formats/file.h"

enum { BLOCK_FRAMES = 4096, MOST_SAMPLES = 1 << 27 };

es_sound *es_sound_new(size_t channels, size_t frames, double rate_hz)
{
    es_sound *sound = es_alloc(1, sizeof *sound);
    *sound = (es_sound){channels, frames, rate_hz, es_doubles(channels * frames)};
    return sound;
}

void es_sound_free(es_sound *sound)
{
    if (sound)
        free(sound->samples);
    free(sound);
}

static es_sound *read_frames(SNDFILE *file, const SF_INFO *info, es_error *error)
{
    if (info->frames <= 0)
        return ES_FAIL_NULL(error, "the file holds no samples");
    if (info->frames > MOST_SAMPLES / info->channels)
        return ES_FAIL_NULL(error, "more than %d samples, which is the limit; cut it down",
                            MOST_SAMPLES);
    if (info->samplerate < ES_LOWEST_RATE_HZ || info->samplerate > ES_HIGHEST_RATE_HZ)
        return ES_FAIL_NULL(error, "its rate, %d Hz, is outside 8 to 192 kHz", info->samplerate);
    ES_OWNED(es_sound) *sound =
        es_sound_new((size_t)info->channels, (size_t)info->frames, info->samplerate);
    ES_AUTO double *block = es_doubles(BLOCK_FRAMES * sound->channels);
    for (size_t first = 0; first < sound->frames; first += BLOCK_FRAMES) {
        size_t frames = ES_MIN(BLOCK_FRAMES, sound->frames - first);
        if (sf_readf_double(file, block, (sf_count_t)frames) != (sf_count_t)frames)
            return ES_FAIL_NULL(error, "the file is cut short or damaged; copy it again");
        for (size_t channel = 0; channel < sound->channels; channel++) {
            for (size_t n = 0; n < frames; n++) {
                double sample = block[n * sound->channels + channel];
                if (!(fabs(sample) < 1e12))
                    return ES_FAIL_NULL(
                        error,
                        "sample %zu of channel %zu is not a finite number; the file is damaged",
                        first + n, channel + 1);
                es_sound_channel(sound, channel)[first + n] = sample;
            }
        }
    }
    return es_steal(&sound);
}

es_sound *es_sound_read(const char *path, es_error *error)
{
    if (!es_file_check(path, error))
        return NULL;
    SF_INFO info = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &info);
    if (!file)
        return ES_FAIL_NULL(error, "%s: not a sound file, or a damaged one (%s)", path,
                            sf_strerror(NULL));
    es_sound *sound = read_frames(file, &info, error);
    sf_close(file);
    if (!sound)
        es_error_prefix(error, "%s", path);
    return sound;
}

bool es_sound_write(const es_sound *sound, const char *path, es_error *error)
{
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    ES_AUTO float *frames = es_alloc(sound->frames * sound->channels, sizeof *frames);
    for (size_t channel = 0; channel < sound->channels; channel++)
        for (size_t n = 0; n < sound->frames; n++)
            frames[n * sound->channels + channel] = (float)es_sound_channel(sound, channel)[n];
    SF_INFO info = {.samplerate = (int)sound->rate_hz,
                    .channels = (int)sound->channels,
                    .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open(draft, SFM_WRITE, &info);
    if (file) /* that chunk holds the time, so the same samples would not give the same file */
        sf_command(file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    bool written = file && sf_writef_float(file, frames, (sf_count_t)sound->frames) ==
                               (sf_count_t)sound->frames;
    int cause = errno;
    if (file && sf_close(file) != 0)
        written = false;
    if (!written)
        es_error_set_as(error, es_code_of_errno(cause),
                        "%s: cannot write it: %s; free some space and run the same command again",
                        path, strerror(cause));
    return es_draft_finish(draft, path, written, error);
}
