/* Levels as a sound level meter shows them. */
#include "dsp/loudness.h"

#include "dsp/fft.h"
#include "dsp/vector.h"

#define FAST_S 0.125

double es_level_db(const double *x, size_t length)
{
    return es_power_db(2 * es_energy(x, length) / (double)length);
}

static double a_weighting(double hz)
{
    double square = hz * hz;
    return 12194.0 * 12194 * square * square / (square + 20.6 * 20.6) / (square + 12194.0 * 12194) /
           sqrt((square + 107.7 * 107.7) * (square + 737.9 * 737.9));
}

double es_loudest_dba(const double *x, size_t length, double rate_hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(length + es_samples(FAST_S, rate_hz));
    ES_AUTO double complex *filter = es_fft_spectrum(fft);
    ES_AUTO double *weighted = es_doubles(length);
    for (size_t bin = 0; bin < fft->bins; bin++)
        filter[bin] = a_weighting(es_fft_hz(fft, bin, rate_hz)) / a_weighting(1000);
    es_fft_filter(fft, filter, x, length, weighted, length);
    size_t span = ES_MIN(length, es_samples(FAST_S, rate_hz));
    double loudest_db = -INFINITY;
    for (size_t first = 0; first + span <= length; first += 1 + span / 8)
        loudest_db = fmax(loudest_db, es_level_db(weighted + first, span));
    return loudest_db;
}

double es_set_loudness_gain(const es_set *set)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * set->length);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    double bare = 0;
    double filtered = 1e-300;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_fft_forward(fft, es_set_row(set, row), set->length, spectrum);
        for (size_t bin = 0; bin < fft->bins; bin++) {
            double weight = pow(a_weighting(es_fft_hz(fft, bin, set->rate_hz)), 2);
            bare += weight;
            filtered += weight * es_power(spectrum[bin]);
        }
    }
    return sqrt(bare / filtered);
}
