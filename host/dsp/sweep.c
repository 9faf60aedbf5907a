/* Measurement signals. */
#include "dsp/sweep.h"

#include "dsp/fft.h"
#include "dsp/vector.h"

#define LOWEST_HZ 30.0

/* The time in which the frequency grows by a factor of e. Nothing above 24 kHz is played: it would
 * only heat the tweeter. */
static double growth_s(size_t length, double rate_hz)
{
    return (double)length / rate_hz / log(fmin(rate_hz / 2, 24000) / LOWEST_HZ);
}

double es_sweep_harmonic_lead_s(size_t length, double rate_hz, int harmonic)
{
    return growth_s(length, rate_hz) * log(harmonic);
}

static void exponential(double *x, size_t length, double rate_hz)
{
    double growth = growth_s(length, rate_hz);
    for (size_t n = 0; n < length; n++)
        x[n] = sin(2 * M_PI * LOWEST_HZ * growth * expm1((double)n / rate_hz / growth));
    es_fade(x, length, es_samples(0.4 * growth, rate_hz), es_samples(0.02 * growth, rate_hz));
}

/* The time-stretched pulse: a flat spectrum whose group delay grows in step with frequency. */
static void stretched_pulse(double *x, size_t length, double rate_hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double top_hz = fmin(rate_hz / 2, 24000);
    double margin = 0.04 * (double)length;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, rate_hz);
        double mean_delay = margin + ((double)length - 2 * margin) * hz / top_hz / 2;
        double edges = es_ramp(hz / (2 * LOWEST_HZ)) * es_ramp((top_hz - hz) / (0.01 * top_hz));
        spectrum[bin] = edges * es_fft_delay(fft, bin, mean_delay);
    }
    es_fft_inverse(fft, spectrum, x, length);
    es_fade(x, length, (size_t)(margin / 2), (size_t)(margin / 2));
}

double *es_sweep_make(es_sweep_kind kind, size_t length, double rate_hz)
{
    double *x = es_doubles(length);
    (kind == ES_SWEEP_TSP ? stretched_pulse : exponential)(x, length, rate_hz);
    es_scale(x, length, 1 / es_peak(x, length));
    return x;
}

/* The top of the highest narrow band whose energy is within 10 dB of the usual one. */
double es_sweep_top_hz(const double *sweep, size_t length, double rate_hz)
{
    enum { BANDS = 72, OCTAVE = 24, SIZE = 4096 };
    ES_OWNED(es_fft) *fft = es_fft_new(SIZE);
    ES_AUTO double *folded = es_doubles(SIZE); /* which has the same spectrum at these bins */
    for (size_t first = 0; first < length; first += SIZE)
        es_add_scaled(folded, sweep + first, ES_MIN(SIZE, length - first), 1);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double energies[BANDS + OCTAVE];
    es_fft_forward(fft, folded, SIZE, spectrum);
    for (size_t band = 0; band < ES_COUNT(energies); band++) {
        double hz = rate_hz / 2 * exp2(-(double)band / OCTAVE);
        energies[band] = es_band_energy(fft, spectrum, hz * exp2(-1.0 / OCTAVE), hz, rate_hz);
    }
    double usual = es_quantile(energies, ES_COUNT(energies), 0.8);
    size_t band = 0;
    while (band < BANDS && energies[band] < 0.1 * usual)
        band++;
    return rate_hz / 2 * exp2(-(double)band / OCTAVE);
}

/* The group delay, which is the centre of a band's energy in time. */
void es_sweep_passages(const double *sweep, size_t length, double rate_hz, double first_hz,
                       double step_hz, double *times_s, size_t count)
{
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    ES_AUTO double *ramped = es_copy(sweep, length);
    for (size_t n = 0; n < length; n++)
        ramped[n] *= (double)n / rate_hz;
    ES_AUTO double complex *plain = es_fft_spectrum(fft);
    ES_AUTO double complex *moment = es_fft_spectrum(fft);
    es_fft_forward(fft, sweep, length, plain);
    es_fft_forward(fft, ramped, length, moment);
    for (size_t i = 0; i < count; i++) {
        double hz = first_hz + (double)i * step_hz;
        size_t first = ES_MIN(es_fft_bin(fft, fmax(0, hz - step_hz / 2), rate_hz), fft->bins - 1);
        size_t end = ES_MAX(first + 1, es_fft_bin(fft, hz + step_hz / 2, rate_hz));
        double sums[2] = {0, 1e-300};
        for (size_t bin = first; bin < end; bin++) {
            sums[0] += creal(moment[bin] * conj(plain[bin]));
            sums[1] += es_power(plain[bin]);
        }
        times_s[i] = es_clamp(sums[0] / sums[1], 0, (double)length / rate_hz);
    }
}
