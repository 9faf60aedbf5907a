/* Sound files through libsndfile. */
#include "formats/wav.h"

#include <errno.h>
#include <sndfile.h>
#include <stdio.h>

#include "core/set.h"
#include "dsp/vector.h"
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

/* What phones and cameras record in, and libsndfile does not read; by its first bytes. */
static const char *foreign_format(const char *path)
{
    static const struct {
        size_t at;
        const char *bytes;
        const char *name;
    } marks[] = {{4, "ftyp", "an MP4, M4A or MOV"}, {0, "\xFF\xF1", "an AAC"},
                 {0, "\xFF\xF9", "an AAC"},         {0, "\x1A\x45\xDF\xA3", "a WebM or Matroska"},
                 {0, "\x30\x26\xB2\x75", "a WMA"},  {0, "#!AMR", "an AMR"},
                 {0, "wvpk", "a WavPack"},          {0, "\x0B\x77", "an AC-3"}};
    char start[16] = "";
    FILE *file = fopen(path, "rbe");
    bool read = file && fread(start, 1, sizeof start, file) > 0;
    if (file)
        fclose(file);
    for (size_t i = 0; read && i < ES_COUNT(marks); i++)
        if (!memcmp(start + marks[i].at, marks[i].bytes, strlen(marks[i].bytes)))
            return marks[i].name;
    return NULL;
}

es_sound *es_sound_read(const char *path, es_error *error)
{
    if (!es_file_check(path, error))
        return NULL;
    SF_INFO info = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &info);
    if (!file && foreign_format(path))
        return ES_FAIL_NULL(error,
                            "%s: this is %s file, which earshot cannot read. Convert it with "
                            "'ffmpeg -i FILE -c:a pcm_f32le NAME.wav'. That does not undo lossy "
                            "coding, so ask for a WAV or FLAC original if there is one",
                            path, foreign_format(path));
    if (!file)
        return ES_FAIL_NULL(error, "%s: not a sound file, or a damaged one (%s)", path,
                            sf_strerror(NULL));
    es_sound *sound = read_frames(file, &info, error);
    sf_close(file);
    if (!sound)
        es_error_prefix(error, "%s", path);
    return sound;
}

bool es_sound_is_lossy(const char *path)
{
    static const int exact[] = {SF_FORMAT_PCM_S8,  SF_FORMAT_PCM_16,  SF_FORMAT_PCM_24,
                                SF_FORMAT_PCM_32,  SF_FORMAT_PCM_U8,  SF_FORMAT_FLOAT,
                                SF_FORMAT_DOUBLE,  SF_FORMAT_ALAC_16, SF_FORMAT_ALAC_20,
                                SF_FORMAT_ALAC_24, SF_FORMAT_ALAC_32};
    SF_INFO info = {0};
    SNDFILE *file = sf_open(path, SFM_READ, &info);
    bool lossy = file && sf_close(file) == 0;
    for (size_t i = 0; i < ES_COUNT(exact); i++)
        lossy &= (info.format & SF_FORMAT_SUBMASK) != exact[i];
    return lossy;
}

/* `bits` is 16 or 24 for whole numbers, or 0 for floats. */
static bool write_as(const es_sound *sound, int bits, const char *path, es_error *error)
{
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    double scale = bits ? ldexp(1, bits - 1) : 1;
    ES_AUTO float *frames = es_alloc(sound->frames * sound->channels, sizeof *frames);
    for (size_t channel = 0; channel < sound->channels; channel++)
        for (size_t n = 0; n < sound->frames; n++)
            frames[n * sound->channels + channel] =
                (float)(scale * es_sound_channel(sound, channel)[n]);
    SF_INFO info = {.samplerate = (int)sound->rate_hz,
                    .channels = (int)sound->channels,
                    .format = SF_FORMAT_WAV | (bits == 16   ? SF_FORMAT_PCM_16
                                               : bits == 24 ? SF_FORMAT_PCM_24
                                                            : SF_FORMAT_FLOAT)};
    SNDFILE *file = sf_open(draft, SFM_WRITE, &info);
    if (file) {
        /* That chunk holds the time, so the same samples would not give the same file. */
        sf_command(file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
        sf_command(file, SFC_SET_NORM_FLOAT, NULL, SF_FALSE);
    }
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

bool es_sound_write(const es_sound *sound, const char *path, es_error *error)
{
    return write_as(sound, 0, path, error);
}

static bool fits_in(const es_sound *sound, int bits)
{
    double scale = ldexp(1, bits - 1);
    for (const double *x = sound->samples; x < sound->samples + sound->channels * sound->frames;
         x++)
        if (*x < -1 || *x >= 1 || *x * scale != floor(*x * scale))
            return false;
    return true;
}

bool es_sound_write_compact(const es_sound *sound, const char *path, es_error *error)
{
    return write_as(sound, fits_in(sound, 16) ? 16 : fits_in(sound, 24) ? 24 : 0, path, error);
}

void es_warn_of_full_scale(const double *samples, size_t count, const char *path,
                           const char *remedy, json_t *warnings)
{
    double peak = es_peak(samples, count);
    if (peak > 1)
        es_json_say(warnings,
                    "%s passes full scale by %.1f dB. The file holds that, but a program that "
                    "reads it as integers will clip; %s.",
                    path, ceil(20 * es_power_db(peak)) / 10, remedy);
}
