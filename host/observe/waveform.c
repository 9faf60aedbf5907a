/* What can be read off a take's waveform. */
#include "observe/waveform.h"

#include "dsp/click.h"
#include "dsp/filter.h"
#include "dsp/hum.h"
#include "dsp/vector.h"

#define FLAT 2e-3    /* of the extreme: how level a clipped top is */
#define EDGE_S 0.03  /* in which a sweep's own abrupt start or end may still click */
#define PAUSE_S 2e-3 /* of silence, that sets a timing mark apart from the sweep */
#define BLOCK_S 0.01
#define STEADY_DB 1.5

enum { FEWEST_CLIPPED = 5, CROWDED = 8, FIRST_BLOCKS = 4 };

/* At any level, clipping crowds the samples at the extreme. A sine puts 2.4 times as many into the
 * top step as into the next. Coarse samples lie at few levels anyway, so the step is at least
 * theirs. Repeats bring the same peak again, so the crowding must show within one period.
 */
static size_t count_clipped(const double *x, size_t length, size_t period, double sign)
{
    double top = -INFINITY;
    double next = -INFINITY;
    for (size_t n = 0; n < length; n++) {
        double value = sign * x[n];
        if (value > next && value != top) {
            next = fmin(value, top);
            top = fmax(value, top);
        }
    }
    double step = fmax(FLAT * fabs(top), fmin(1.5 * (top - next), 1.0 / 100 * fabs(top)));
    size_t at_top = 0;
    bool crowded = false;
    for (size_t from = 0; step > 0 && period && from < length; from += period) {
        size_t counts[2] = {0};
        for (size_t n = from; n < ES_MIN(from + period, length); n++)
            if (sign * x[n] > top - 5 * step)
                counts[sign * x[n] <= top - step]++;
        crowded |= counts[0] >= FEWEST_CLIPPED && 4 * counts[0] > CROWDED * (counts[1] + 2);
        at_top += counts[0];
    }
    return crowded ? at_top : 0;
}

void es_read_peaks(es_take *take, const es_sound *raw)
{
    double peaks_db[ES_EARS] = {ES_NOTHING_DB, ES_NOTHING_DB};
    for (size_t ear = 0; ear < ES_EARS; ear++)
        if (take->channels[ear] && (size_t)take->channels[ear] <= raw->channels)
            peaks_db[ear] = es_power_db(pow(
                es_peak(es_sound_channel(raw, (size_t)take->channels[ear] - 1), raw->frames), 2));
    take->readings.peak_db = fmax(peaks_db[ES_LEFT], peaks_db[ES_RIGHT]);
    take->readings.peak_gap_db = fabs(peaks_db[ES_LEFT] - peaks_db[ES_RIGHT]);
}

void es_read_raw(es_take *take, const es_sound *raw)
{
    es_readings *readings = &take->readings;
    size_t period = take->repeats > 1 ? ES_MIN(raw->frames, take->period_frames) : raw->frames;
    double energy = 0;
    readings->clipped_share = 0;
    readings->offset_db = readings->hum_db = ES_NOTHING_DB;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        if (!take->channels[ear] || (size_t)take->channels[ear] > raw->channels)
            continue;
        const double *x = es_sound_channel(raw, (size_t)take->channels[ear] - 1);
        size_t clipped =
            count_clipped(x, raw->frames, period, 1) + count_clipped(x, raw->frames, period, -1);
        ES_AUTO double *rest = es_copy(x, period);
        double offset = es_remove_mean(rest, period);
        /* Sweeps without a pause are a row of lines themselves. */
        double hum = take->back_to_back ? 0 : es_remove_hum(rest, period, raw->rate_hz);
        double power = es_energy(rest, period) / (double)period + 1e-300;
        energy += es_energy(x, raw->frames);
        readings->clipped_share =
            fmax(readings->clipped_share, (double)clipped / (double)raw->frames);
        readings->offset_db = fmax(readings->offset_db, es_power_db(offset * offset / power));
        readings->hum_db = fmax(readings->hum_db, es_power_db(hum / power));
    }
    readings->rms_db = es_power_db(energy / (double)(ES_EARS * raw->frames));
}

/* A click before or after the sweeps does no harm, and nor does one that was played. */
static bool *mark_harmless(const es_take *take, const es_sound *sweep,
                           const es_deconvolved *deconvolved)
{
    size_t frames = deconvolved->recording->frames;
    size_t edge = es_samples(EDGE_S, sweep->rate_hz);
    bool *ignored = es_alloc(frames, sizeof *ignored);
    es_span played = es_sweep_span(sweep, 0);
    size_t first = es_less(deconvolved->arrivals[0] + played.first, sweep->frames);
    size_t end = es_less(deconvolved->arrivals[take->source_count - 1] + played.end, sweep->frames);
    for (size_t n = 0; n < frames; n++)
        ignored[n] = n < first || n > end;
    size_t pause = es_samples(PAUSE_S, sweep->rate_hz);
    for (size_t n = played.first, quiet = pause; n <= played.end; n++) {
        bool sounds = n < played.end && sweep->samples[n] != 0;
        bool begins = sounds && quiet >= pause;
        quiet = sounds ? 0 : quiet + 1;
        for (size_t i = 0; (begins || quiet == pause || n == played.end) && i < take->source_count;
             i++) {
            size_t at = es_less(deconvolved->arrivals[i] + n - es_less(quiet, 1),
                                sweep->frames + edge / 10);
            memset(ignored + ES_MIN(at, frames), true, ES_MIN(edge, es_less(frames, at)));
        }
    }
    return ignored;
}

/* No sound makes a room's hiss fall, but it does make automatic gain turn that down. */
static double pumping_db(const double *x, size_t frames, size_t start, size_t span, double rate_hz)
{
    size_t block = es_samples(BLOCK_S, rate_hz);
    size_t first = es_less(start, FIRST_BLOCKS / 2 * block);
    size_t count = ES_MIN(span, es_less(frames, first)) / block;
    if (count < 3 * FIRST_BLOCKS)
        return NAN;
    size_t settle = ES_MIN(first, block);
    ES_AUTO double *top = es_copy(x + first - settle, settle + count * block);
    ES_AUTO double *hiss = es_doubles(count);
    es_butterworth(ES_HIGH_PASS, 8, fmin(0.36 * rate_hz, 17000), rate_hz, top,
                   settle + count * block);
    for (size_t i = 0; i < count; i++)
        hiss[i] = es_energy(top + settle + i * block, block);
    double fall_db = es_power_db((hiss[0] + hiss[1]) / (hiss[2] + hiss[3]));
    double least = INFINITY;
    for (size_t i = FIRST_BLOCKS; i + 3 <= count; i++)
        least = fmin(least, es_mean(hiss + i, 3));
    return fabs(fall_db) < STEADY_DB && least > 0 ? es_power_db(es_mean(hiss, FIRST_BLOCKS) / least)
                                                  : NAN;
}

void es_read_waveform(es_take *take, const es_sound *sweep, const es_deconvolved *deconvolved)
{
    const es_sound *recording = deconvolved->recording;
    ES_AUTO bool *ignored = mark_harmless(take, sweep, deconvolved);
    es_span played = es_sweep_span(sweep, 0);
    size_t start = es_less(deconvolved->arrivals[0] + played.first, sweep->frames);
    es_readings *readings = &take->readings;
    readings->click_db = readings->pumping_db = NAN;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const double *x = es_sound_channel(recording, ear);
        if (!take->channels[ear])
            continue;
        readings->click_db =
            fmax(readings->click_db,
                 es_power_db(pow(es_largest_click(x, ignored, recording->frames), 2)));
        readings->pumping_db =
            fmax(readings->pumping_db,
                 pumping_db(x, recording->frames, start, (played.end - played.first) * 85 / 100,
                            sweep->rate_hz));
    }
}
