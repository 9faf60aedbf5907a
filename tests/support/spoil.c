/* What goes wrong with recordings between a lab and earshot. */
#include "tests/support/spoil.h"

#include <stdio.h>

#include "core/direction.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "tests/support/check.h"

static es_sound *load(const char *folder, const char *name)
{
    es_error error;
    ES_AUTO char *path = es_format("%s/%s", folder, name);
    es_sound *sound = es_sound_read(path, &error);
    require(sound, &error);
    return sound;
}

static void save(const es_sound *sound, const char *folder, const char *name)
{
    es_error error;
    ES_AUTO char *path = es_format("%s/%s", folder, name);
    require(es_sound_write(sound, path, &error), &error);
}

recordings *recordings_read(const char *folder, size_t count, double distance_m)
{
    recordings *all = es_alloc(1, sizeof *all);
    *all = (recordings){load(folder, "sweep.wav"), load(folder, "reference.wav"), .count = count,
                        .distance_m = distance_m};
    for (size_t i = 0; i < count; i++) {
        ES_AUTO char *name = es_format("%03zu.wav", i);
        all->takes[i] = load(folder, name);
        all->azimuths_deg[i] = 360.0 * (double)i / (double)count;
        all->files[i] = i;
    }
    return all;
}

void recordings_free(recordings *all)
{
    es_sound_free(all->sweep);
    es_sound_free(all->reference);
    for (size_t i = 0; i < all->count; i++)
        es_sound_free(all->takes[i]);
    free(all);
}

void recordings_write(const recordings *all, const char *folder)
{
    es_error error;
    es_folder_remove(folder);
    require(es_folder_make(folder, &error), &error);
    save(all->sweep, folder, "sweep.wav");
    save(all->reference, folder, "reference.wav");
    ES_AUTO char *list = es_format("file,azimuth,distance\n");
    for (size_t i = 0; i < all->count; i++) {
        ES_AUTO char *name = es_format("%03zu.wav", i);
        ES_AUTO char *before = list;
        save(all->takes[i], folder, name);
        list = es_format("%s%03zu.wav,%g,%g\n", before, all->files[i], all->azimuths_deg[i],
                         all->distance_m);
    }
    ES_AUTO char *path = es_format("%s/takes.csv", folder);
    write_text(path, "%s", list);
}

#define SPOILER(name)                                                                              \
    static void name(recordings *all, double size __attribute__((unused)),                         \
                     es_random *random __attribute__((unused)))
#define EACH_TAKE(take) for (es_sound **take = all->takes; take < all->takes + all->count; take++)
#define VICTIM (all->takes[all->victim])

/* From `least` to `most`, in equal ratios. */
static double between(double least, double most, double size)
{
    return least * pow(most / least, size);
}

static size_t pick(es_random *random, size_t count)
{
    return (size_t)es_random_uniform(random, 0, (double)count);
}

static double either_sign(es_random *random, double value)
{
    return pick(random, 2) ? value : -value;
}

/* Left from left and from right, then right from left and from right. */
static void mix(es_sound *sound, double ll, double lr, double rl, double rr)
{
    double *left = es_sound_channel(sound, ES_LEFT);
    double *right = es_sound_channel(sound, ES_RIGHT);
    for (size_t n = 0; n < sound->frames; n++) {
        double was = left[n];
        left[n] = ll * was + lr * right[n];
        right[n] = rl * was + rr * right[n];
    }
}

static void amplify(es_sound *sound, double gain)
{
    es_scale(sound->samples, sound->channels * sound->frames, gain);
}

static double peak_of(const es_sound *sound)
{
    return es_peak(sound->samples, sound->channels * sound->frames);
}

static double rms_of(const es_sound *sound)
{
    return sqrt(es_energy(sound->samples, sound->channels * sound->frames) /
                (double)(sound->channels * sound->frames));
}

static void replace(es_sound **place, const es_sound *sound)
{
    es_sound *copy = es_sound_new(sound->channels, sound->frames, sound->rate_hz);
    es_add_scaled(copy->samples, sound->samples, sound->channels * sound->frames, 1);
    es_sound_free(*place);
    *place = copy;
}

/* Ears. */

SPOILER(invert_ear)
{
    double sign = either_sign(random, 1);
    EACH_TAKE(take)
    if (size > 0.3 || *take == VICTIM)
        mix(*take, sign, 0, 0, -sign);
}

SPOILER(mix_to_mono)
{
    EACH_TAKE(take)
    if (size > 0.3 || *take == VICTIM)
        mix(*take, 0.5, 0.5, 0.5, 0.5);
}

SPOILER(copy_ear)
{
    EACH_TAKE(take)
    if (size > 0.3 || *take == VICTIM)
        mix(*take, 1, 0, 1, 0);
}

SPOILER(leak)
{
    double share = between(0.01, 0.6, size);
    double back = pick(random, 3) ? share : 0;
    EACH_TAKE(take)
    mix(*take, 1, share, back, 1);
}

SPOILER(unbalance)
{
    double gain = es_db_gain(either_sign(random, between(0.7, 12, size)));
    EACH_TAKE(take)
    mix(*take, 1, 0, 0, gain);
}

SPOILER(exchange_one)
{
    mix(VICTIM, 0, 1, 1, 0);
}

SPOILER(exchange_some)
{
    for (size_t i = 0; i < 2 + (size_t)(0.6 * size * (double)all->count); i++)
        mix(all->takes[(all->victim + i) % all->count], 0, 1, 1, 0);
}

SPOILER(exchange_all)
{
    EACH_TAKE(take)
    mix(*take, 0, 1, 1, 0);
}

/* Labels. */

static void exchange_files(recordings *all, size_t one, size_t other)
{
    size_t kept = all->files[one];
    all->files[one] = all->files[other];
    all->files[other] = kept;
}

static size_t further_round(const recordings *all, double size)
{
    return (all->victim + (size_t)between(1, (double)all->count / 2, size)) % all->count;
}

SPOILER(exchange_rows)
{
    exchange_files(all, all->victim, further_round(all, size));
}

SPOILER(shuffle_rows)
{
    size_t count = (size_t)between(4, (double)all->count, size);
    for (size_t i = 1; i < count; i++)
        exchange_files(all, (all->victim + i) % all->count,
                       (all->victim + pick(random, i)) % all->count);
}

/* One take has the label of another some way round, which is either missing or in the list too. */
SPOILER(mislabel)
{
    size_t steps = (size_t)ceil(between(15, 40, size) * (double)all->count / 360 - 0.5);
    size_t source = (all->victim + ES_MAX(steps, 1)) % all->count;
    if (pick(random, 2)) {
        all->azimuths_deg[source] = all->azimuths_deg[all->victim];
        return;
    }
    replace(&VICTIM, all->takes[source]);
    es_sound_free(all->takes[source]);
    all->takes[source] = all->takes[--all->count];
    all->azimuths_deg[source] = all->azimuths_deg[all->count];
}

SPOILER(turn_ring)
{
    double turn_deg = either_sign(random, round(between(5, 180, size)));
    for (size_t i = 0; i < all->count; i++)
        all->azimuths_deg[i] = es_wrap_360(all->azimuths_deg[i] + turn_deg);
}

SPOILER(label_in_radians)
{
    for (size_t i = 0; i < all->count; i++)
        all->azimuths_deg[i] =
            es_radians(size > 0.5 ? all->azimuths_deg[i] : es_wrap_180(all->azimuths_deg[i]));
}

SPOILER(use_twice)
{
    all->files[all->victim] = further_round(all, size);
}

/* Takes. */

/* Somewhere between about 200 Hz and 14 kHz. */
static size_t moment(const recordings *all, es_random *random)
{
    return es_samples(0.02, VICTIM->rate_hz) +
           (size_t)(es_random_uniform(random, 0.28, 0.92) * (double)all->sweep->frames);
}

SPOILER(lose_frames)
{
    size_t lost = (size_t)between(1, 2048, size);
    size_t at = moment(all, random);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double *x = es_sound_channel(VICTIM, ear) + at;
        memmove(x, x + lost, (VICTIM->frames - at - lost) * sizeof *x);
    }
}

SPOILER(cough)
{
    size_t length = es_samples(0.15, VICTIM->rate_hz);
    size_t at = es_less(moment(all, random), length / 2);
    double level = between(0.05, 5, size) * rms_of(VICTIM);
    double hz = between(500, 6000, es_random_uniform(random, 0, 1));
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = noise_of(random, length);
        es_butterworth(ES_LOW_PASS, 2, hz, VICTIM->rate_hz, x, length);
        es_fade(x, length, length / 20, length * 2 / 3);
        es_add_scaled(es_sound_channel(VICTIM, ear) + at, x, ES_MIN(length, VICTIM->frames - at),
                      level / sqrt(es_energy(x, length) / (double)length));
    }
}

static double loudest_peak(const recordings *all)
{
    double peak = 0;
    for (size_t i = 0; i < all->count; i++)
        peak = fmax(peak, peak_of(all->takes[i]));
    return peak;
}

SPOILER(clip)
{
    double top = between(0.8, 0.1, size) * loudest_peak(all);
    EACH_TAKE(take)
    for (size_t n = 0; n < ES_EARS * (*take)->frames; n++)
        (*take)->samples[n] = es_clamp((*take)->samples[n], -top, top);
}

SPOILER(saturate)
{
    double top = between(3, 0.2, size) * loudest_peak(all);
    EACH_TAKE(take)
    for (size_t n = 0; n < ES_EARS * (*take)->frames; n++)
        (*take)->samples[n] = top * tanh((*take)->samples[n] / top);
}

/* A compressor with a quick attack and a slow release, for each ear or for both together. */
SPOILER(ride_gain)
{
    double threshold = between(0.6, 0.01, size) * loudest_peak(all);
    double slope = es_random_uniform(random, 0.4, 0.9);
    size_t linked = pick(random, 2);
    EACH_TAKE(take)
    {
        double envelopes[ES_EARS] = {0};
        for (size_t n = 0; n < (*take)->frames; n++) {
            for (size_t ear = 0; ear < ES_EARS; ear++) {
                double now = fabs(es_sound_channel(*take, ear)[n]);
                envelopes[ear] += (now - envelopes[ear]) /
                                  ((now > envelopes[ear] ? 5e-3 : 0.15) * (*take)->rate_hz);
            }
            for (size_t ear = 0; ear < ES_EARS; ear++)
                es_sound_channel(*take, ear)[n] *=
                    pow(fmax(1, fmax(envelopes[ear], envelopes[ear ^ linked]) / threshold), -slope);
        }
    }
}

/* All the takes go through the codec as one file, and come back as WAV. */
SPOILER(code_lossily)
{
    static const char *const codecs[][2] = {
        {"libmp3lame", "mp3"}, {"aac", "m4a"}, {"libopus", "opus"}};
    const char *const *codec = codecs[pick(random, ES_COUNT(codecs))];
    size_t frames = all->takes[0]->frames;
    double gain = 0.5 / loudest_peak(all);
    ES_OWNED(es_sound) *whole = es_sound_new(ES_EARS, frames * all->count, all->sweep->rate_hz);
    for (size_t i = 0; i < ES_EARS * all->count; i++)
        es_add_scaled(es_sound_channel(whole, i % ES_EARS) + i / ES_EARS * frames,
                      es_sound_channel(all->takes[i / ES_EARS], i % ES_EARS), frames, gain);
    save(whole, ".", "whole.wav");
    outcome run =
        shell("ffmpeg -v error -y -i whole.wav -c:a %s -b:a %.0fk coded.%s && ffmpeg -v error "
              "-y -i coded.%s -c:a pcm_f32le whole.wav",
              codec[0], between(256, 32, size), codec[1], codec[1]);
    require(run.status == 0, &(es_error){.message = "ffmpeg cannot code the takes"});
    ES_OWNED(es_sound) *back = load(".", "whole.wav");
    amplify(back, 1 / gain);
    for (size_t i = 0; i < ES_EARS * all->count; i++)
        es_window(es_sound_channel(back, i % ES_EARS), back->frames, (long)(i / ES_EARS * frames),
                  es_sound_channel(all->takes[i / ES_EARS], i % ES_EARS), frames);
}

SPOILER(hum)
{
    double hz = (pick(random, 2) ? 50 : 60) + es_random_uniform(random, -0.1, 0.1);
    double level = between(0.01, 3, size) * rms_of(VICTIM);
    EACH_TAKE(take)
    {
        double phase = es_random_uniform(random, 0, 2 * M_PI);
        for (size_t n = 0; n < (*take)->frames; n++) {
            double angle = phase + 2 * M_PI * hz * (double)n / (*take)->rate_hz;
            double sample =
                sin(angle) + 0.3 * sin(2 * angle) + 0.5 * sin(3 * angle) + 0.2 * sin(5 * angle);
            es_sound_channel(*take, ES_LEFT)[n] += level * sample;
            es_sound_channel(*take, ES_RIGHT)[n] += 0.7 * level * sample;
        }
    }
}

SPOILER(offset)
{
    double level = either_sign(random, between(0.05, 20, size)) * rms_of(VICTIM);
    EACH_TAKE(take)
    for (size_t n = 0; n < ES_EARS * (*take)->frames; n++)
        (*take)->samples[n] += level;
}

SPOILER(change_one_gain)
{
    double gain = es_db_gain(either_sign(random, between(0.4, 15, size)));
    mix(VICTIM, pick(random, 3) ? gain : 1, 0, 0, gain);
}

SPOILER(change_gain_midway)
{
    double gain = es_db_gain(either_sign(random, between(0.5, 15, size)));
    for (size_t i = ES_MAX(1, all->victim); i < all->count; i++)
        amplify(all->takes[i], gain);
}

/* By the peak, by the rms, or each channel by its own peak. */
SPOILER(normalise)
{
    EACH_TAKE(take)
    {
        double left = es_peak((*take)->samples, (*take)->frames);
        double right = es_peak(es_sound_channel(*take, ES_RIGHT), (*take)->frames);
        if (size > 0.75)
            mix(*take, 0.9 / left, 0, 0, 0.9 / right);
        else
            amplify(*take, size > 0.25 ? 0.9 / fmax(left, right) : 0.05 / rms_of(*take));
    }
}

static void low_pass(es_sound *sound, double hz)
{
    for (size_t channel = 0; channel < sound->channels; channel++)
        es_low_pass_linear(es_sound_channel(sound, channel), sound->frames, hz, sound->rate_hz);
}

/* Of one take, of all, or of the reference too. */
SPOILER(narrow_band)
{
    double hz = between(15000, 3400, size);
    size_t whom = pick(random, 3);
    EACH_TAKE(take)
    if (whom || *take == VICTIM)
        low_pass(*take, hz);
    if (whom == 2)
        low_pass(all->reference, hz);
}

SPOILER(misstate_rate)
{
    static const double rates_hz[] = {44100, 96000, 32000};
    double rate_hz = rates_hz[pick(random, ES_COUNT(rates_hz))];
    EACH_TAKE(take)
    if (size > 0.3 || *take == VICTIM)
        (*take)->rate_hz = rate_hz;
    if (size > 0.6)
        all->reference->rate_hz = rate_hz;
}

/* The reference. */

SPOILER(refer_to_sweep)
{
    replace(&all->reference, all->sweep);
}

SPOILER(refer_to_head)
{
    replace(&all->reference, all->takes[size > 0.5 ? all->victim : 0]);
}

SPOILER(change_reference_gain)
{
    amplify(all->reference, es_db_gain(either_sign(random, between(2, 24, size))));
}

const spoiler spoilers[] = {{"one ear inverted", invert_ear},
                            {"mixed to mono", mix_to_mono},
                            {"one ear copied", copy_ear},
                            {"leaking", leak},
                            {"unequal gains", unbalance},
                            {"ears exchanged in one take", exchange_one},
                            {"ears exchanged in some", exchange_some},
                            {"ears exchanged in all", exchange_all},
                            {"rows exchanged", exchange_rows},
                            {"rows shuffled", shuffle_rows},
                            {"one label off", mislabel},
                            {"ring turned", turn_ring},
                            {"radians", label_in_radians},
                            {"one file used twice", use_twice},
                            {"lost frames", lose_frames},
                            {"a cough", cough},
                            {"clipping", clip},
                            {"soft clipping", saturate},
                            {"automatic gain", ride_gain},
                            {"lossy coding", code_lossily},
                            {"hum", hum},
                            {"an offset", offset},
                            {"one take's gain", change_one_gain},
                            {"gain changed midway", change_gain_midway},
                            {"normalised one by one", normalise},
                            {"a narrow band", narrow_band},
                            {"a misstated rate", misstate_rate},
                            {"the sweep as reference", refer_to_sweep},
                            {"a take as reference", refer_to_head},
                            {"reference at another gain", change_reference_gain}};
const size_t spoiler_count = ES_COUNT(spoilers);

const spoiler *spoiler_named(const char *name)
{
    for (size_t i = 0; i < spoiler_count; i++)
        if (!strcmp(spoilers[i].name, name))
            return &spoilers[i];
    give_up(&(es_error){.message = "there is no such fault"});
}
