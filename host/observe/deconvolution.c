/* From one raw take to its impulse responses. */
#include "observe/deconvolution.h"

#include "dsp/arrival.h"
#include "dsp/hum.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"

#define NOISE_S 0.03
#define CLEAR_S 0.004 /* between that noise and the arrival */
#define SEARCH_S 0.02
#define AUDIBLE_DB 24.0
#define DROWNED_DB 13.0 /* noise alone reaches 10 */
#define HARMLESS_OFFSET_DB (-40.0)
#define HARMLESS_HUM_DB (-55.0)

es_inverse_sweep *es_inverse_sweep_new(const es_sound *sweep)
{
    es_inverse_sweep *inverse = es_alloc(1, sizeof *inverse);
    inverse->sweep = sweep;
    return inverse;
}

es_inverse_sweep *es_inverse_sweep_copy(const es_inverse_sweep *inverse)
{
    es_inverse_sweep *copy = es_inverse_sweep_new(inverse->sweep);
    copy->longest = inverse->longest;
    copy->deconvolver = inverse->deconvolver ? es_deconvolver_copy(inverse->deconvolver) : NULL;
    return copy;
}

void es_inverse_sweep_free(es_inverse_sweep *inverse)
{
    if (inverse)
        es_deconvolver_free(inverse->deconvolver);
    free(inverse);
}

void es_deconvolved_free(es_deconvolved *deconvolved)
{
    if (!deconvolved)
        return;
    es_sound_free(deconvolved->recording);
    es_sound_free(deconvolved->response);
    for (size_t source = 0; source < ES_MOST_LOUDSPEAKERS; source++)
        es_features_clear(&deconvolved->features[source]);
    free(deconvolved);
}

es_span es_sweep_span(const es_sound *sweep, double share)
{
    es_span span = {0, sweep->frames};
    double floor = share * es_peak(sweep->samples, sweep->frames);
    while (span.end > 1 && fabs(sweep->samples[span.end - 1]) <= floor)
        span.end--;
    while (span.first + 1 < span.end && fabs(sweep->samples[span.first]) <= floor)
        span.first++;
    return span;
}

double es_inverse_sweep_top_hz(const es_inverse_sweep *inverse)
{
    const es_sound *sweep = inverse->sweep;
    return es_is_pulse(sweep) ? 0 : es_sweep_top_hz(sweep->samples, sweep->frames, sweep->rate_hz);
}

void es_inverse_sweep_apply(es_inverse_sweep *inverse, const double *x, size_t length,
                            double *response)
{
    const es_sound *sweep = inverse->sweep;
    if (es_is_pulse(sweep)) {
        es_window(x, length, -1, response, length + 1);
        return;
    }
    if (length > inverse->longest || 2 * length < inverse->longest) {
        es_deconvolver_free(inverse->deconvolver);
        inverse->longest = length + length / 16;
        inverse->deconvolver =
            es_deconvolver_new(sweep->samples, sweep->frames, inverse->longest, sweep->rate_hz);
    }
    es_deconvolve(inverse->deconvolver, x, length, sweep->frames, response, sweep->frames + length);
}

static es_sound *average_repeats(const es_take *take, const es_sound *raw, double rate_hz,
                                 es_error *error)
{
    double stated_hz = take->original.rate_hz > 0 ? take->original.rate_hz : raw->rate_hz;
    double true_rate_hz = stated_hz * (1 + 1e-6 * take->drift_ppm);
    size_t frames = es_samples((double)raw->frames / true_rate_hz, rate_hz);
    size_t repeats = take->kind == ES_TAKE_TURN ? 1 : take->repeats;
    size_t repeated = (repeats - 1) * take->period_frames;
    if (frames <= (take->repeats - 1) * take->period_frames +
                      take->sources[take->source_count - 1].start_frame)
        return ES_FAIL_NULL(
            error, "the recording is shorter than its record says; restore it from a copy");
    ES_OWNED(es_sound) *mean = es_sound_new(ES_TRACKS, frames - repeated, rate_hz);
    ES_AUTO double *track = es_doubles(frames);
    for (size_t i = 0; i < ES_TRACKS; i++) {
        if ((size_t)take->channels[i] > raw->channels)
            return ES_FAIL_NULL(error, "it has %zu channel(s), but channel %d is needed",
                                raw->channels, take->channels[i]);
        if (!take->channels[i])
            continue;
        es_resample(es_sound_channel(raw, (size_t)take->channels[i] - 1), raw->frames, true_rate_hz,
                    track, frames, rate_hz);
        if (take->readings.offset_db > HARMLESS_OFFSET_DB)
            es_remove_mean(track, frames);
        for (size_t repeat = 0; repeat < repeats; repeat++)
            es_add_scaled(es_sound_channel(mean, i), track + repeat * take->period_frames,
                          mean->frames, 1 / (double)repeats);
        if (take->readings.hum_db > HARMLESS_HUM_DB)
            es_remove_hum(es_sound_channel(mean, i), mean->frames, rate_hz);
    }
    return es_steal(&mean);
}

/* The first source's place, to a block: where the sources together are loudest. */
static size_t find_pattern(const es_sound *response, const es_take *take, size_t block)
{
    size_t blocks = response->frames / block;
    ES_AUTO double *peaks = es_doubles(blocks + 1);
    for (size_t i = 0; i < blocks; i++)
        peaks[i] = fmax(es_peak(es_sound_channel(response, ES_LEFT) + i * block, block),
                        es_peak(es_sound_channel(response, ES_RIGHT) + i * block, block));
    ES_AUTO double *scores = es_doubles(blocks + 1);
    for (size_t source = 0; source < take->source_count; source++) {
        size_t shift = (take->sources[source].start_frame - take->sources[0].start_frame) / block;
        for (size_t i = 0; i + shift < blocks; i++)
            scores[i] += fmax(peaks[i + shift], source ? peaks[i + shift + 1] : 0);
    }
    return es_peak_index(scores, blocks + 1) * block;
}

/* Among other sweeps, the loopback's own is the one shortly before the sound's. */
static double find_loopback(const es_sound *response, const es_take *take, size_t place)
{
    size_t reach = es_samples(SEARCH_S, response->rate_hz);
    size_t first = take->back_to_back ? ES_MIN(es_less(place, 3 * reach), response->frames - 1) : 0;
    size_t length =
        take->back_to_back ? ES_MIN(4 * reach, response->frames - first) : response->frames;
    return (double)first + es_peak_place(es_sound_channel(response, ES_LOOPBACK) + first, length);
}

void es_deconvolved_select(es_deconvolved *deconvolved, const es_take *take, size_t repeat)
{
    const es_sound *response = deconvolved->response;
    size_t reach = es_samples(SEARCH_S, response->rate_hz);
    size_t lead = response->frames - deconvolved->recording->frames + repeat * take->period_frames;
    size_t place = take->back_to_back ? lead + take->sources[0].start_frame
                                      : find_pattern(response, take, reach / 4);
    double clock =
        take->capture_frame / (1 + 1e-6 * take->drift_ppm) - take->playback_frame - (double)lead;
    deconvolved->repeat = repeat;
    deconvolved->latency = NAN;
    if (take->channels[ES_LOOPBACK])
        deconvolved->latency =
            find_loopback(response, take, place) + clock - (double)take->sources[0].start_frame;
    for (size_t source = 0; source < take->source_count; source++) {
        size_t start = take->sources[source].start_frame;
        es_features_clear(&deconvolved->features[source]);
        size_t first = ES_MIN(es_less(place + start - take->sources[0].start_frame, reach),
                              response->frames - 1);
        size_t length = ES_MIN(2 * reach, response->frames - first);
        deconvolved->arrivals[source] =
            first + es_first_arrival(es_sound_channel(response, ES_LEFT) + first,
                                     es_sound_channel(response, ES_RIGHT) + first, length,
                                     response->rate_hz);
        deconvolved->times[source] = (double)deconvolved->arrivals[source] + clock - (double)start -
                                     (isnan(deconvolved->latency) ? 0 : deconvolved->latency);
    }
}

const es_features *es_deconvolved_features(es_deconvolved *deconvolved, size_t source)
{
    const es_sound *response = deconvolved->response;
    es_features *features = &deconvolved->features[source];
    if (!features->excerpt)
        *features = es_features_read(es_sound_channel(response, ES_LEFT),
                                     es_sound_channel(response, ES_RIGHT), response->frames,
                                     deconvolved->arrivals[source], response->rate_hz);
    return features;
}

double es_deconvolved_start_s(const es_deconvolved *deconvolved, size_t source)
{
    const es_sound *response = deconvolved->response;
    return ((double)deconvolved->arrivals[source] -
            (double)(response->frames - deconvolved->recording->frames)) /
           response->rate_hz;
}

/* Each response reaches halfway to those of the sweeps before and after it. */
static void undo_alternation(es_sound *response, const es_take *take, size_t lead)
{
    size_t spacing = take->period_frames / take->source_count;
    for (size_t slot = 0; slot < take->repeats * take->source_count; slot++) {
        size_t repeat = slot / take->source_count;
        size_t source = slot % take->source_count;
        size_t first = ES_MIN(response->frames, es_less(lead + repeat * take->period_frames +
                                                            take->sources[source].start_frame,
                                                        spacing / 2));
        for (size_t ear = 0; ear < ES_EARS && es_take_polarity(take, repeat, source) < 0; ear++)
            es_scale(es_sound_channel(response, ear) + first,
                     ES_MIN(spacing, response->frames - first), -1);
    }
}

es_deconvolved *es_take_deconvolve(es_inverse_sweep *inverse, const es_take *take,
                                   const es_sound *raw, es_error *error)
{
    ES_OWNED(es_deconvolved) *deconvolved = es_alloc(1, sizeof *deconvolved);
    const es_sound *recording = deconvolved->recording =
        average_repeats(take, raw, inverse->sweep->rate_hz, error);
    if (!recording)
        return NULL;
    deconvolved->response =
        es_sound_new(ES_TRACKS, inverse->sweep->frames + recording->frames, recording->rate_hz);
    for (size_t i = 0; i < ES_TRACKS; i++) {
        if (!take->channels[i])
            continue;
        es_inverse_sweep_apply(inverse, es_sound_channel(recording, i), recording->frames,
                               es_sound_channel(deconvolved->response, i));
        if (take->level_db != 0)
            es_scale(es_sound_channel(deconvolved->response, i), deconvolved->response->frames,
                     es_db_gain(-take->level_db));
    }
    undo_alternation(deconvolved->response, take, inverse->sweep->frames);
    es_deconvolved_select(deconvolved, take, 0);
    return es_steal(&deconvolved);
}

void es_deconvolved_excerpt(const es_deconvolved *deconvolved, size_t source, int ear,
                            double from_s, double *out, size_t length)
{
    const es_sound *response = deconvolved->response;
    es_window(es_sound_channel(response, (size_t)ear), response->frames,
              (long)deconvolved->arrivals[source] + lround(from_s * response->rate_hz), out,
              length);
}

double *es_deconvolved_pair(const es_deconvolved *deconvolved, size_t source, double from_s,
                            double length_s)
{
    size_t length = es_samples(length_s, deconvolved->response->rate_hz);
    double *pair = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++)
        es_deconvolved_excerpt(deconvolved, source, ear, from_s, pair + (size_t)ear * length,
                               length);
    return pair;
}

double es_deconvolved_noise(const es_deconvolved *deconvolved, size_t source, int ear)
{
    size_t length = es_samples(NOISE_S, deconvolved->response->rate_hz);
    ES_AUTO double *x = es_doubles(length);
    es_deconvolved_excerpt(deconvolved, source, ear, -NOISE_S - CLEAR_S, x, length);
    return sqrt(es_energy(x, length) / (double)length);
}

double es_deconvolved_peak(const es_deconvolved *deconvolved, size_t source, int ear)
{
    size_t length = es_samples(CLEAR_S, deconvolved->response->rate_hz);
    ES_AUTO double *x = es_doubles(length);
    es_deconvolved_excerpt(deconvolved, source, ear, 0, x, length);
    return es_peak(x, length);
}

bool es_deconvolved_check(const es_deconvolved *deconvolved, const es_take *take,
                          const es_sound *sweep, es_error *error)
{
    const es_sound *recording = deconvolved->recording;
    for (int ear = 0; ear < ES_EARS; ear++)
        if (take->channels[ear] &&
            es_peak(es_sound_channel(recording, (size_t)ear), recording->frames) == 0)
            return ES_FAIL(error,
                           "channel %d is silent; check the microphone and which channel it is on",
                           take->channels[ear]);
    for (int ear = 0; ear < ES_EARS; ear++)
        if (take->channels[ear] &&
            es_deconvolved_peak(deconvolved, 0, ear) <=
                es_db_gain(take->verdict == ES_VERDICT_OK ? AUDIBLE_DB : DROWNED_DB) *
                    es_deconvolved_noise(deconvolved, 0, ear))
            return ES_FAIL(error,
                           "channel %d is silent but for noise, or is not a recording of this "
                           "sweep; check the microphone and the sweep file. Finished impulse "
                           "responses need --responses",
                           take->channels[ear]);
    size_t played = es_sweep_span(sweep, 0.01).end;
    double missing = (double)deconvolved->arrivals[take->source_count - 1] + (double)played -
                     (double)deconvolved->response->frames;
    if (missing > 0.02 * (double)played)
        return ES_FAIL(error,
                       "the recording ends %.2f s before the sweep does; it was cut short, or is "
                       "an impulse response and needs --responses",
                       missing / sweep->rate_hz);
    return true;
}

double es_measure_drift_ppm(es_inverse_sweep *inverse, const es_take *take, const es_sound *raw)
{
    size_t apart = (take->repeats - 1) * take->period_frames;
    size_t frames = raw->frames - apart;
    size_t size = inverse->sweep->frames + frames;
    ES_AUTO double *first = es_doubles(size);
    ES_AUTO double *last = es_doubles(size);
    es_inverse_sweep_apply(inverse, raw->samples, frames, first);
    es_inverse_sweep_apply(inverse, raw->samples + apart, frames, last);
    size_t length = es_samples(0.04, raw->rate_hz);
    size_t from[] = {es_less(es_peak_index(first, size), length / 4),
                     es_less(es_peak_index(last, size), length / 4)};
    ES_AUTO double *pair = es_doubles(2 * length);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    for (size_t i = 0; i < 2; i++) {
        es_window(i ? last : first, size, (long)from[i], pair + i * length, length);
        es_fade(pair + i * length, length, length / 8, length / 2);
    }
    return 1e6 *
           ((double)from[1] - (double)from[0] +
            es_lag(fft, pair + length, pair, length, length / 4)) /
           (double)apart;
}
