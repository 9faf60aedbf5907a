/* When a response begins, and how much later one is than another. */
#include "dsp/onset.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

double es_crossing(const double *x, size_t length, double level)
{
    size_t n = 0;
    while (n + 1 < length && fabs(x[n]) < level)
        n++;
    double rise = n ? fabs(x[n]) - fabs(x[n - 1]) : 0;
    return (double)n - (rise > 0 ? fmax(0, fabs(x[n]) - level) / rise : 0);
}

double es_rise(const double *x, size_t length, double share)
{
    return es_crossing(x, length, share * es_peak(x, length));
}

size_t es_onset(const double *x, size_t length, size_t direct_samples)
{
    for (;;) {
        size_t onset = (size_t)ceil(es_rise(x, length, 0.1));
        if (es_peak_index(x, length) - onset < ES_MAX(direct_samples, 1))
            return onset;
        length = onset + ES_MAX(direct_samples, 1);
    }
}

double es_fine_onset(const double *x, size_t length, size_t direct_samples)
{
    return es_rise(x, ES_MIN(length, es_onset(x, length, direct_samples) + direct_samples), 0.2);
}

double es_peak_place(const double *x, size_t length)
{
    enum { STEPS = 16, POINTS = 2 * STEPS + 1 };
    long peak = (long)es_peak_index(x, length);
    double fine[POINTS] = {0};
    for (long step = 0; step < POINTS; step++) {
        double place = (double)peak + (double)(step - STEPS) / STEPS;
        for (long n = ES_MAX(0, peak - ES_SINC_REACH);
             n < ES_MIN((long)length, peak + ES_SINC_REACH); n++)
            fine[step] += x[n] * es_sinc(place - (double)n);
    }
    size_t top = 1 + es_peak_index(fine + 1, POINTS - 2);
    double offset = es_vertex(fine[top - 1], fine[top], fine[top + 1]);
    return (double)peak + ((double)top + offset - STEPS) / STEPS;
}

static double complex *cross_spectrum(es_fft *fft, const double *x, const double *other,
                                      size_t length)
{
    double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double complex *second = es_fft_spectrum(fft);
    es_fft_forward(fft, x, length, cross);
    es_fft_forward(fft, other, length, second);
    for (size_t bin = 0; bin < fft->bins; bin++)
        cross[bin] *= conj(second[bin]);
    return cross;
}

double es_lag(es_fft *fft, const double *x, const double *other, size_t length, size_t reach)
{
    ES_AUTO double complex *cross = cross_spectrum(fft, x, other, length);
    return es_peak_delay(fft, cross, reach);
}

double es_itd_weight(double hz)
{
    return es_ramp((hz - 150) / 100) * es_ramp((1800 - hz) / 600);
}

double es_itd_s(es_fft *fft, const double *left, const double *right, size_t length, double rate_hz)
{
    ES_AUTO double complex *cross = cross_spectrum(fft, right, left, length);
    for (size_t bin = 0; bin < fft->bins; bin++)
        cross[bin] *= es_itd_weight(es_fft_hz(fft, bin, rate_hz));
    return es_peak_delay(fft, cross, es_samples(1.2e-3, rate_hz)) / rate_hz;
}

void es_envelope(const double *x, size_t length, double *power)
{
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    ES_AUTO double complex *quarter_turn = es_fft_spectrum(fft);
    for (size_t bin = 1; bin + 1 < fft->bins; bin++)
        quarter_turn[bin] = -I;
    ES_AUTO double *turned = es_doubles(length);
    es_fft_filter(fft, quarter_turn, x, length, turned, length);
    for (size_t n = 0; n < length; n++)
        power[n] = turned[n] * turned[n] + x[n] * x[n];
}
