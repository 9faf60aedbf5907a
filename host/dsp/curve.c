/* A level over frequency, and the filter that has it. */
#include "dsp/curve.h"

#include "dsp/vector.h"

#define LOWEST_HZ 20.0

enum { POINTS_PER_OCTAVE = 24, OCTAVES = 10 };

es_curve *es_curve_new(size_t count)
{
    es_curve *curve = es_alloc(1, sizeof *curve);
    *curve = (es_curve){count, es_doubles(count), es_doubles(count), NULL};
    return curve;
}

void es_curve_free(es_curve *curve)
{
    if (!curve)
        return;
    free(curve->hz);
    free(curve->level_db);
    free(curve->phase_deg);
    free(curve);
}

es_curve *es_curve_flat(void)
{
    es_curve *curve = es_curve_new(OCTAVES * POINTS_PER_OCTAVE + 1);
    for (size_t i = 0; i < curve->count; i++)
        curve->hz[i] = LOWEST_HZ * exp2((double)i / POINTS_PER_OCTAVE);
    return curve;
}

es_curve *es_curve_of(es_fft *fft, const double *x, size_t length, double rate_hz, double octaves)
{
    es_curve *curve = es_curve_flat();
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double reach = exp2(octaves / 2);
    es_fft_forward(fft, x, length, spectrum);
    for (size_t i = 0; i < curve->count; i++) {
        size_t first = ES_MIN(es_fft_bin(fft, curve->hz[i] / reach, rate_hz), fft->bins - 1);
        size_t end = ES_MAX(es_fft_bin(fft, curve->hz[i] * reach, rate_hz), first + 1);
        double sum = 0;
        for (size_t bin = first; bin < end; bin++)
            sum += es_power(spectrum[bin]);
        curve->level_db[i] = es_power_db(sum / (double)(end - first));
    }
    return curve;
}

static double value_at(const es_curve *curve, const double *values, double hz)
{
    size_t below = 0;
    size_t above = curve->count - 1;
    if (hz <= curve->hz[below] || hz >= curve->hz[above])
        return values[hz <= curve->hz[below] ? below : above];
    while (above - below > 1)
        *(curve->hz[(below + above) / 2] > hz ? &above : &below) = (below + above) / 2;
    double share = (hz - curve->hz[below]) / (curve->hz[above] - curve->hz[below]);
    return values[below] + share * (values[above] - values[below]);
}

double es_curve_at(const es_curve *curve, double hz)
{
    return value_at(curve, curve->level_db, hz);
}

double es_curve_mean(const es_curve *curve, double low_hz, double high_hz)
{
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < curve->count; i++) {
        bool inside = curve->hz[i] >= low_hz && curve->hz[i] <= high_hz;
        sum += inside ? curve->level_db[i] : 0;
        count += inside;
    }
    return count > 0 ? sum / count : es_curve_at(curve, low_hz);
}

void es_curve_confine(es_curve *curve, double offset_db, double low_hz, double high_hz)
{
    double low_db = es_curve_at(curve, low_hz);
    double high_db = es_curve_at(curve, high_hz);
    for (size_t i = 0; i < curve->count; i++)
        curve->level_db[i] = offset_db + (curve->hz[i] < low_hz    ? low_db
                                          : curve->hz[i] > high_hz ? high_db
                                                                   : curve->level_db[i]);
}

double complex *es_curve_spectrum(const es_curve *curve, double sign, es_fft *fft, double rate_hz)
{
    double complex *spectrum = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, rate_hz);
        spectrum[bin] = es_db_gain(sign * es_curve_at(curve, hz));
        if (curve->phase_deg)
            spectrum[bin] *= cexp(I * sign * es_radians(value_at(curve, curve->phase_deg, hz)));
    }
    if (!curve->phase_deg)
        es_minimum_phase(fft, spectrum, 0);
    return spectrum;
}

es_set *es_set_equalise(const es_set *set, es_curve *const curves[ES_EARS], size_t length)
{
    ES_OWNED(es_fft) *fft = es_fft_new(ES_MAX(length, set->length) + es_samples(0.1, set->rate_hz));
    es_set *out = es_set_like(set, length, set->rate_hz);
    for (int ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double complex *filter = es_curve_spectrum(curves[ear], 1, fft, set->rate_hz);
        for (size_t index = 0; index < set->count; index++) {
            double *x = es_set_response(out, index, ear);
            es_fft_filter(fft, filter, es_set_response(set, index, ear), set->length, x, length);
            es_fade(x, length, 0, length / 32);
        }
    }
    return out;
}
