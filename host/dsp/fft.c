/* Real FFTs through FFTW, and what follows directly from them. */
#include "dsp/fft.h"

#include <fftw3.h>

#include "core/lock.h"
#include "dsp/vector.h"

enum { MOST_SIZES = 3 * 40 };

/* Plans are made once for each size and kept. FFTW's planner is not re-entrant. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;
static es_fft plans[MOST_SIZES];

static size_t fast_size(size_t at_least)
{
    size_t size = 16;
    while (size < at_least)
        size *= 2;
    for (size_t eighths = 5; eighths <= 6; eighths++)
        if (size / 8 * eighths >= at_least)
            return size / 8 * eighths;
    return size;
}

es_fft *es_fft_new(size_t at_least)
{
    es_fft *fft = es_alloc(1, sizeof *fft);
    fft->size = fast_size(at_least);
    fft->bins = fft->size / 2 + 1;
    fft->time = es_doubles(fft->size);
    fft->spectrum = es_fft_spectrum(fft);
    ES_LOCKED(&planner);
    es_fft *plan = plans;
    while (plan->size && plan->size != fft->size)
        plan++;
    if (!plan->size)
        *plan = (es_fft){fft->size,
                         .forward = fftw_plan_dft_r2c_1d((int)fft->size, fft->time, fft->spectrum,
                                                         FFTW_ESTIMATE),
                         .inverse = fftw_plan_dft_c2r_1d((int)fft->size, fft->spectrum, fft->time,
                                                         FFTW_ESTIMATE)};
    fft->forward = plan->forward;
    fft->inverse = plan->inverse;
    return fft;
}

void es_fft_free(es_fft *fft)
{
    if (!fft)
        return;
    free(fft->time);
    free(fft->spectrum);
    free(fft);
}

double complex *es_fft_spectrum(const es_fft *fft)
{
    return es_alloc(fft->bins, sizeof(double complex));
}

static void transform(es_fft *fft, const double *x, size_t length)
{
    length = ES_MIN(length, fft->size);
    memcpy(fft->time, x, length * sizeof *x);
    memset(fft->time + length, 0, (fft->size - length) * sizeof *x);
    fftw_execute_dft_r2c(fft->forward, fft->time, fft->spectrum);
}

static void transform_back(es_fft *fft, double *x, size_t length)
{
    fftw_execute_dft_c2r(fft->inverse, fft->spectrum, fft->time);
    double scale = 1 / (double)fft->size;
    size_t known = ES_MIN(length, fft->size);
    for (size_t n = 0; n < known; n++)
        x[n] = fft->time[n] * scale;
    memset(x + known, 0, (length - known) * sizeof *x);
}

void es_fft_forward(es_fft *fft, const double *x, size_t length, double complex *spectrum)
{
    transform(fft, x, length);
    memmove(spectrum, fft->spectrum, fft->bins * sizeof *spectrum);
}

void es_fft_inverse(es_fft *fft, const double complex *spectrum, double *x, size_t length)
{
    memmove(fft->spectrum, spectrum, fft->bins * sizeof *spectrum);
    transform_back(fft, x, length);
}

void es_inverse_dft(double complex *spectra, size_t count, size_t size, double *out)
{
    ES_LOCKED(&planner);
    int length = (int)size;
    fftw_plan plan = fftw_plan_many_dft_c2r(1, &length, (int)count, spectra, NULL, 1,
                                            length / 2 + 1, out, NULL, 1, length, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    es_scale(out, count * size, 1 / (double)size);
}

void es_fft_filter(es_fft *fft, const double complex *filter, const double *x, size_t length,
                   double *out, size_t out_length)
{
    transform(fft, x, length);
    for (size_t bin = 0; bin < fft->bins; bin++)
        fft->spectrum[bin] *= filter[bin];
    transform_back(fft, out, out_length);
}

double es_fft_hz(const es_fft *fft, size_t bin, double rate_hz)
{
    return (double)bin * rate_hz / (double)fft->size;
}

double complex es_fft_delay(const es_fft *fft, size_t bin, double samples)
{
    double phase = -2 * M_PI * (double)bin * samples / (double)fft->size;
    return cos(phase) + I * sin(phase);
}

size_t es_fft_bin(const es_fft *fft, double hz, double rate_hz)
{
    return ES_MIN(fft->bins, (size_t)ceil(hz / rate_hz * (double)fft->size));
}

double es_band_energy(const es_fft *fft, const double complex *spectrum, double low_hz,
                      double high_hz, double rate_hz)
{
    double sum = 0;
    for (size_t bin = es_fft_bin(fft, low_hz, rate_hz), end = es_fft_bin(fft, high_hz, rate_hz);
         bin < end; bin++)
        sum += es_power(spectrum[bin]);
    return 2 * sum / (double)fft->size;
}

double es_peak_power(const double complex *spectrum, size_t bins)
{
    double peak = 0;
    for (size_t bin = 0; bin < bins; bin++)
        peak = fmax(peak, es_power(spectrum[bin]));
    return peak;
}

void es_delay_spectrum(double complex *spectrum, size_t bins, double samples)
{
    const double complex step = cexp(-I * M_PI * samples / (double)(bins - 1));
    double complex turn = 1;
    for (size_t bin = 0; bin < bins; bin++) {
        spectrum[bin] *= turn;
        turn *= step;
    }
}

void es_minimum_phase(es_fft *fft, double complex *spectrum, size_t smooth_samples)
{
    double floor = 1e-12 * es_peak_power(spectrum, fft->bins) + 1e-300;
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = 0.5 * log(es_power(spectrum[bin]) + floor);
    size_t half = fft->size / 2;
    ES_AUTO double *cepstrum = es_doubles(half + 1);
    es_fft_inverse(fft, spectrum, cepstrum, half + 1);
    for (size_t n = 1; n <= half; n++) {
        double lifter = smooth_samples ? 1 - es_ramp((double)n / (double)smooth_samples) : 1;
        cepstrum[n] *= n < half ? 2 * lifter : lifter;
    }
    es_fft_forward(fft, cepstrum, half + 1, spectrum);
    for (size_t bin = 0; bin < fft->bins; bin++)
        spectrum[bin] = cexp(spectrum[bin]);
}

/* One Newton step toward the top of the band-limited correlation. */
static double climb(const es_fft *fft, const double complex *cross, double delay)
{
    double slope = 0;
    double curvature = 0;
    double complex turn = es_fft_delay(fft, 1, -delay);
    double complex phase = 1;
    for (size_t bin = 1; bin < fft->bins - 1; bin++) {
        double omega = 2 * M_PI * (double)bin / (double)fft->size;
        phase *= turn;
        slope += omega * cimag(cross[bin] * phase);
        curvature += omega * omega * creal(cross[bin] * phase);
    }
    return curvature > 0 ? delay - es_clamp(slope / curvature, -0.5, 0.5) : delay;
}

double es_peak_delay(es_fft *fft, const double complex *cross, size_t reach)
{
    ES_AUTO double *correlation = es_doubles(fft->size);
    es_fft_inverse(fft, cross, correlation, fft->size);
    long size = (long)fft->size;
    long limit = ES_MIN((long)reach, size / 2 - 1);
    double best = 0;
    double highest = -INFINITY;
    for (long lag = -limit; lag <= limit; lag++) {
        double before = correlation[(lag - 1 + size) % size];
        double at = correlation[(lag + size) % size];
        double after = correlation[(lag + 1 + size) % size];
        double offset = at >= before && at >= after ? es_vertex(before, at, after) : 0;
        double height = at + 0.25 * (after - before) * offset;
        if (height > highest) {
            highest = height;
            best = (double)lag + offset;
        }
    }
    return highest > 0 ? climb(fft, cross, climb(fft, cross, best)) : 0;
}
