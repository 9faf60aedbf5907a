/* Warn of a sweep that leaves the bass, and with it the ITD, to the room's rumble. */
#include "observe/bass_noise.h"

#include "dsp/vector.h"

#define LOW_HZ 100.0
#define HIGH_HZ 400.0
#define EXPONENTIAL_SHARE 0.2 /* two of its ten octaves */
#define LACK_DB 6.0
#define DIRECT_S 5e-3
#define NOISE_S 0.08
/* Below this the ITD is off by about half a microsecond or more; docs/accuracy.md has the figures.
 */
#define ENOUGH_DB 40.0

static double band_energy(const double *x, size_t length, size_t size, double rate_hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(size);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, x, length, spectrum);
    return es_band_energy(fft, spectrum, LOW_HZ, HIGH_HZ, rate_hz);
}

static double lack_db(const es_sound *sweep)
{
    ES_OWNED(es_fft) *fft = es_fft_new(sweep->frames);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    es_fft_forward(fft, sweep->samples, sweep->frames, spectrum);
    return -es_power_db(es_band_energy(fft, spectrum, LOW_HZ, HIGH_HZ, sweep->rate_hz) /
                        es_band_energy(fft, spectrum, 0, sweep->rate_hz, sweep->rate_hz) /
                        EXPONENTIAL_SHARE);
}

/* Both ears' direct sound, over as long a stretch of the noise that was recorded before it. */
double es_bass_snr_db(const es_deconvolved *deconvolved)
{
    double rate_hz = deconvolved->response->rate_hz;
    double recorded_s = es_deconvolved_start_s(deconvolved, 0);
    double noise_s = es_clamp(recorded_s - DIRECT_S, DIRECT_S, NOISE_S);
    size_t size = es_samples(NOISE_S, rate_hz);
    size_t direct = es_samples(DIRECT_S, rate_hz);
    size_t before = es_samples(noise_s, rate_hz);
    ES_AUTO double *x = es_doubles(size);
    double signal = 0;
    double noise = 1e-300;
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_deconvolved_excerpt(deconvolved, 0, ear, -DIRECT_S / 10, x, direct);
        signal += band_energy(x, direct, size, rate_hz);
        es_deconvolved_excerpt(deconvolved, 0, ear, -DIRECT_S - noise_s, x, before);
        noise += band_energy(x, before, size, rate_hz) * DIRECT_S / noise_s;
    }
    return es_power_db(signal / noise);
}

char *es_bass_noise_warning(const es_sound *sweep, double snr_db)
{
    if (!(snr_db < ENOUGH_DB && lack_db(sweep) > LACK_DB))
        return NULL;
    return es_format(
        "The sweep is weak in the bass, as a time-stretched pulse is: from %g to %g Hz "
        "the sound is only %.0f dB above the noise, so the ITD may be off by some "
        "microseconds. An exponential sweep has %.0f dB more of its energy there; "
        "repeats help too.",
        LOW_HZ, HIGH_HZ, snr_db, lack_db(sweep));
}
