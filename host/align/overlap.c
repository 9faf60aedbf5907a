/* Tell a change of latency from a move of the head.
 *
 * Latency delays all sound alike. A move brings the sound from one side forward and puts that from
 * the other back, so the room's, which comes from all round, stays where it was. Air that has
 * warmed changes each path in proportion to its length. */
#include "align/overlap.h"

#include "core/set.h"
#include "dsp/fft.h"
#include "dsp/linear_fit.h"
#include "dsp/vector.h"
#include "observe/reference.h"

#define SWAY_S 12e-6     /* between two takes of a subject who sways by 3 mm rms */
#define ONE_SIDED_S 8e-3 /* after the direct sound, where half of a move still shows */
#define UNEVEN 0.1       /* of a move, that shows in the latest sound too */
#define WARMING 3e-4     /* of the speed of sound, which a fifth of a degree makes */
#define FROM_S 5e-3
#define WINDOW_S 7e-3
#define REACH_S 0.3e-3
#define LOW_HZ 300.0
#define HIGH_HZ 3000.0 /* above this, an ear favours the front */
#define SAME_ROOM 0.7  /* a correlation that noise does not reach */

/* The lag of one window in frames, and the correlation at that. */
static double window_lag(es_fft *fft, const double *later, const double *earlier, size_t length,
                         size_t first, double rate_hz, double *correlation)
{
    size_t span = es_samples(WINDOW_S, rate_hz);
    size_t low = es_fft_bin(fft, LOW_HZ, rate_hz);
    size_t high = es_fft_bin(fft, HIGH_HZ, rate_hz);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double complex *spectra = es_alloc(2 * fft->bins, sizeof *spectra);
    double powers[2] = {1e-300, 1e-300};
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        for (size_t i = 0; i < 2; i++) {
            ES_AUTO double *x = es_copy((i ? earlier : later) + ear * length + first, span);
            es_fade(x, span, span / 4, span / 4);
            es_fft_forward(fft, x, span, spectra + i * fft->bins);
        }
        for (size_t bin = low; bin < high; bin++) {
            cross[bin] += spectra[bin] * conj(spectra[fft->bins + bin]);
            powers[0] += es_power(spectra[bin]);
            powers[1] += es_power(spectra[fft->bins + bin]);
        }
    }
    double lag = es_peak_delay(fft, cross, es_samples(REACH_S, rate_hz));
    *correlation = 0;
    for (size_t bin = low; bin < high; bin++)
        *correlation +=
            creal(cross[bin] * cexp(2 * M_PI * I * lag * (double)bin / (double)fft->size)) /
            sqrt(powers[0] * powers[1]);
    return lag;
}

double es_room_lag(const double *later, const double *earlier, size_t length, double direct_lag,
                   double rate_hz)
{
    static const double spreads[] = {REACH_S, WARMING};
    size_t span = es_samples(WINDOW_S, rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * span);
    ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(ES_COUNT(spreads), spreads);
    es_linear_fit_add(fit, (double[]){1, 0}, 0, SWAY_S);
    for (size_t first = es_samples(ES_BEFORE_S + FROM_S, rate_hz); first + span <= length;
         first += span) {
        double correlation = 0;
        double lag = window_lag(fft, later, earlier, length, first, rate_hz, &correlation);
        double after_s = (double)first / rate_hz - ES_BEFORE_S + WINDOW_S / 2;
        /* The Cramer-Rao bound of a delay, for both ears. */
        double noise_s =
            sqrt(fmax(0, pow(correlation, -2) - 1) / (2 * ES_EARS * WINDOW_S * HIGH_HZ)) /
            (2 * M_PI * HIGH_HZ / sqrt(3));
        if (correlation > SAME_ROOM)
            es_linear_fit_add(
                fit, (double[]){1, after_s}, (lag - direct_lag) / rate_hz,
                hypot(noise_s, SWAY_S * (UNEVEN + ONE_SIDED_S / (ONE_SIDED_S + after_s))));
    }
    double found[ES_COUNT(spreads)];
    es_linear_fit_solve(fit, found, NULL);
    return direct_lag + found[0] * rate_hz;
}
