/* What can be read off one take, for the checks to judge. */
#include "process/readings.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"

#define FULL_SCALE 0.999
#define ROOM_FROM_S 0.02
#define ROOM_S 0.08
#define BEFORE_S 0.1
#define AFTER_S 0.004
#define WAVE_S 3e-3
#define WAVE_LEAD_S 1e-3
#define ALIKE 0.85

static double raw_peak(const es_take *take, const es_sound *raw)
{
    double peak = 0;
    for (size_t i = 0; i < ES_EARS; i++)
        if (take->channels[i])
            peak = fmax(peak,
                        es_peak(es_sound_channel(raw, (size_t)take->channels[i] - 1), raw->frames));
    return peak;
}

/* A float file may go beyond 1 unharmed; clipping leaves several samples at the same extreme. */
bool es_is_clipped(const es_take *take, const es_sound *raw)
{
    double peak = raw_peak(take, raw);
    size_t count = 0;
    for (size_t i = 0; i < ES_EARS && peak >= FULL_SCALE && peak <= 1; i++)
        for (size_t n = 0; take->channels[i] && n < raw->frames; n++)
            count += fabs(es_sound_channel(raw, (size_t)take->channels[i] - 1)[n]) >= 0.9999 * peak;
    return count > 4;
}

static void read_room(const es_deconvolved *deconvolved, size_t source, int ear,
                      es_readings *readings)
{
    double rate_hz = deconvolved->response->rate_hz;
    size_t length = es_samples(ROOM_S, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *x = es_doubles(length);
    double energies[2][2]; /* [after or before the arrival][band] */
    for (size_t before = 0; before < 2; before++) {
        es_deconvolved_excerpt(deconvolved, source, ear, before ? -ROOM_S - 0.005 : ROOM_FROM_S, x,
                               length);
        es_fade(x, length, length / 8, length / 8);
        es_fft_forward(fft, x, length, spectrum);
        energies[before][0] = es_band_energy(fft, spectrum, 300, 1500, rate_hz);
        energies[before][1] = es_band_energy(fft, spectrum, 3000, 6000, rate_hz);
    }
    bool audible = energies[0][0] > 10 * energies[1][0] && energies[0][1] > 10 * energies[1][1];
    readings->room_db[ear] = audible ? es_power_db(energies[0][0]) : NAN;
    readings->colour_db[ear] = audible ? es_power_db(energies[0][1] / energies[0][0]) : NAN;
}

static double *around_arrival(const es_deconvolved *deconvolved, size_t source, int ear)
{
    size_t length = es_samples(WAVE_S, deconvolved->response->rate_hz);
    double *x = es_doubles(length);
    es_deconvolved_excerpt(deconvolved, source, ear, -WAVE_LEAD_S, x, length);
    return x;
}

/* Below a loudspeaker's crossover, whose phase would make the onset jump from lobe to lobe. */
static double *first_wave(const es_deconvolved *deconvolved, size_t source, int ear)
{
    double rate_hz = deconvolved->response->rate_hz;
    double *x = around_arrival(deconvolved, source, ear);
    es_butterworth(ES_LOW_PASS, 4, 1200, rate_hz, x, es_samples(WAVE_S, rate_hz));
    return x;
}

static double onset_s(const es_deconvolved *deconvolved, size_t source, int ear)
{
    double rate_hz = deconvolved->response->rate_hz;
    ES_AUTO double *x = first_wave(deconvolved, source, ear);
    return (deconvolved->times[source] +
            es_fine_onset(x, es_samples(WAVE_S, rate_hz), es_samples(0.5e-3, rate_hz)) -
            round(WAVE_LEAD_S * rate_hz)) /
           rate_hz;
}

double es_onset_after_arrival_s(const es_deconvolved *deconvolved, size_t source, int ear)
{
    double rate_hz = deconvolved->response->rate_hz;
    size_t length = es_samples(WAVE_S, rate_hz);
    ES_AUTO double *x = around_arrival(deconvolved, source, ear);
    return (double)es_onset(x, length, es_samples(0.5e-3, rate_hz)) / rate_hz - WAVE_LEAD_S;
}

double es_wave_lag_s(es_arrival one, es_arrival other)
{
    double rate_hz = one.deconvolved->response->rate_hz;
    size_t length = es_samples(WAVE_S, rate_hz);
    ES_AUTO double *x = first_wave(one.deconvolved, one.source, one.ear);
    ES_AUTO double *y = first_wave(other.deconvolved, other.source, other.ear);
    es_fade(x, length, 0, length / 3);
    es_fade(y, length, 0, length / 3);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    double lag = es_lag(fft, x, y, length, length / 3);
    ES_AUTO double *aligned = es_doubles(length);
    es_window(x, length, lround(lag), aligned, length);
    if (!es_are_alike(aligned, y, length, ALIKE))
        return NAN;
    return (one.deconvolved->times[one.source] - other.deconvolved->times[other.source] + lag) /
           rate_hz;
}

es_readings es_read_take(const es_take *take, const es_sound *raw,
                         const es_deconvolved *deconvolved)
{
    es_readings readings = take->readings;
    size_t source = es_take_level_source(take);
    double noise = fmax(es_deconvolved_noise(deconvolved, 0, ES_LEFT),
                        es_deconvolved_noise(deconvolved, 0, ES_RIGHT));
    double peak = INFINITY;
    for (size_t i = 0; i < take->source_count; i++)
        peak = fmin(peak, fmax(es_deconvolved_peak(deconvolved, i, ES_LEFT),
                               es_deconvolved_peak(deconvolved, i, ES_RIGHT)));
    readings.peak_db = es_power_db(pow(raw_peak(take, raw), 2));
    readings.noise_db = es_power_db(noise * noise) + take->level_db;
    readings.snr_db = es_power_db(peak * peak) - es_power_db(noise * noise);
    readings.latency_s = deconvolved->latency / deconvolved->response->rate_hz;
    for (int ear = 0; ear < ES_EARS; ear++) {
        if (take->channels[ear]) {
            readings.onsets_s[ear] = onset_s(deconvolved, source, ear);
            read_room(deconvolved, source, ear, &readings);
        }
    }
    return readings;
}

es_peaks es_peaks_around(const es_deconvolved *deconvolved, long due, double from_hz)
{
    const es_sound *response = deconvolved->response;
    size_t before = es_samples(BEFORE_S, response->rate_hz);
    size_t after = es_samples(AFTER_S, response->rate_hz);
    ES_AUTO double *x = es_doubles(before + after);
    es_peaks peaks = {0};
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        es_window(es_sound_channel(response, ear), response->frames, due - (long)before, x,
                  before + after);
        es_butterworth(ES_HIGH_PASS, 4, from_hz, response->rate_hz, x, before + after);
        if (es_peak(x, before) > peaks.before) {
            peaks.before = es_peak(x, before);
            peaks.rms_before = sqrt(es_energy(x, before) / (double)before);
        }
        peaks.after = fmax(peaks.after, es_peak(x + before, after));
    }
    return peaks;
}

size_t es_decay_frames(const es_take *take, const es_deconvolved *deconvolved)
{
    return es_less(deconvolved->recording->frames, deconvolved->arrivals[take->source_count - 1]);
}

double es_burst_db(const es_sound *sweep, const es_take *take, const es_deconvolved *deconvolved,
                   int ear, size_t decay_frames, bool *stands_out)
{
    size_t frames = deconvolved->recording->frames;
    ES_OWNED(es_fft) *fft = es_fft_new(deconvolved->response->frames);
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    ES_AUTO double *rest = es_copy(es_sound_channel(deconvolved->response, (size_t)ear),
                                   deconvolved->response->frames);
    size_t first = es_less(deconvolved->arrivals[0], es_samples(0.01, sweep->rate_hz));
    size_t end = ES_MIN(deconvolved->response->frames,
                        deconvolved->arrivals[take->source_count - 1] + decay_frames);
    memset(rest + first, 0, (end - first) * sizeof *rest);
    es_fft_forward(fft, sweep->samples, sweep->frames, filter);
    es_fft_filter(fft, filter, rest, deconvolved->response->frames, rest,
                  deconvolved->response->frames);
    size_t block = es_samples(0.03, sweep->rate_hz);
    size_t blocks = frames / block;
    ES_AUTO double *powers = es_doubles(blocks);
    for (size_t i = 0; i < blocks; i++)
        powers[i] = es_energy(rest + sweep->frames + i * block, block) / (double)block *
                    es_db_gain(2 * take->level_db);
    double signal = fmax(es_energy(es_sound_channel(deconvolved->recording, ES_LEFT), frames),
                         es_energy(es_sound_channel(deconvolved->recording, ES_RIGHT), frames)) /
                    (double)frames;
    double loudest = es_peak(powers, blocks);
    *stands_out = loudest > es_db_gain(2 * ES_NOISE_RISE_DB) * es_quantile(powers, blocks, 0.5);
    return es_power_db(loudest / (signal + 1e-300));
}
