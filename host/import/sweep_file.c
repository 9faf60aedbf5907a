/* The file that was played. */
#include "import/sweep_file.h"

#include "dsp/fft.h"
#include "dsp/vector.h"
#include "observe/deconvolution.h"

#define SHORTEST_S 0.01
#define SHORTEST_PERIOD_S 0.05
#define SAME_SHARE 1e-4 /* of the energy, by which repeats may differ */

static es_sound *read_played(const char *path, es_error *error)
{
    ES_OWNED(es_sound) *file = es_sound_read(path, error);
    if (!file)
        return NULL;
    ES_AUTO double *energies = es_doubles(file->channels);
    for (size_t channel = 0; channel < file->channels; channel++)
        energies[channel] = es_energy(es_sound_channel(file, channel), file->frames);
    size_t channel = es_peak_index(energies, file->channels);
    if (energies[channel] == 0)
        return ES_FAIL_NULL(error, "%s: the sweep is silent; give the file that was played", path);
    es_sound *sweep = es_sound_new(1, file->frames, file->rate_hz);
    memcpy(sweep->samples, es_sound_channel(file, channel), file->frames * sizeof(double));
    return sweep;
}

es_sound *es_sweep_read(const char *path, es_error *error)
{
    ES_OWNED(es_sound) *sweep = read_played(path, error);
    if (sweep && (double)sweep->frames < SHORTEST_S * sweep->rate_hz)
        return ES_FAIL_NULL(error,
                            "%s: the sweep is shorter than %g ms; give the file that was played",
                            path, 1e3 * SHORTEST_S);
    return es_steal(&sweep);
}

es_sound *es_period_read(const char *path, es_error *error)
{
    ES_OWNED(es_sound) *sweep = read_played(path, error);
    if (sweep && sweep->frames < es_samples(SHORTEST_PERIOD_S, sweep->rate_hz))
        return ES_FAIL_NULL(error,
                            "%s: its period of %zu samples lets a room's echoes run into the next "
                            "response; the shortest that earshot takes is %g ms, or %zu samples",
                            path, sweep->frames, 1e3 * SHORTEST_PERIOD_S,
                            es_samples(SHORTEST_PERIOD_S, sweep->rate_hz));
    return es_steal(&sweep);
}

/* With n repeats, the autocorrelation at one period is (n - 1) / n. */
es_repeats es_find_repeats(const es_sound *played)
{
    const es_repeats once = {1, 0, played->frames};
    size_t shortest = es_samples(SHORTEST_PERIOD_S, played->rate_hz);
    if (played->frames < 2 * shortest)
        return once;
    ES_OWNED(es_fft) *fft = es_fft_new(2 * played->frames);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *correlation = es_doubles(played->frames);
    es_fft_forward(fft, played->samples, played->frames, spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = es_power(spectrum[bin]);
    es_fft_inverse(fft, spectrum, correlation, played->frames);
    size_t period = shortest + es_peak_index(correlation + shortest, played->frames - shortest);
    es_span span = es_sweep_span(played, SAME_SHARE);
    size_t count = (span.end - span.first + period - 1) / period;
    if (count < 2 ||
        fabs(correlation[period] / correlation[0] - 1 + 1 / (double)count) > SAME_SHARE)
        return once;
    size_t gap = count * period - (span.end - span.first);
    return (es_repeats){count, es_less(span.first, gap / 4), period};
}
