/* The excess phase that all responses of a set share: a crossover's, not an ear's. */
#include "hrtf/common_phase.h"

#include "dsp/onset.h"
#include "dsp/vector.h"

enum { MOST_EXAMPLES = 120 };

/* Add one response's excess phase, less its delay, weighted against its notches. Gives its sign. */
static double add_excess(es_fft *fft, const es_set *set, size_t row, double complex *sum)
{
    ES_AUTO double complex *excess = es_fft_spectrum(fft);
    ES_AUTO double complex *minimum = es_fft_spectrum(fft);
    es_fft_forward(fft, es_set_row(set, row), set->length, excess);
    memcpy(minimum, excess, fft->bins * sizeof *minimum);
    es_minimum_phase(fft, minimum, 0);
    double energy = es_energy(es_set_row(set, row), set->length) + 1e-300;
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double hz = es_fft_hz(fft, bin, set->rate_hz);
        excess[bin] *= conj(minimum[bin]) / (es_power(minimum[bin]) + 0.01 * energy);
        minimum[bin] = excess[bin] * es_ramp(hz / 2000 - 0.5) * es_ramp((14000 - hz) / 4000);
    }
    ES_AUTO double *pulse = es_doubles(set->length);
    es_fft_inverse(fft, minimum, pulse, set->length);
    double polarity = copysign(1, pulse[es_peak_index(pulse, set->length)]);
    double delay = es_peak_place(pulse, set->length);
    for (size_t bin = 0; bin < fft->bins; bin++)
        sum[bin] += polarity * excess[bin] * es_fft_delay(fft, bin, -delay);
    return polarity;
}

/* An ear that faces the source has minimum phase but for a few notches, which move with direction
 * and so average out. */
double complex *es_common_phase(es_fft *fft, const es_set *set, double *polarity)
{
    double votes = 0;
    double complex *sum = es_fft_spectrum(fft);
    size_t step = 1 + set->count / MOST_EXAMPLES;
    for (size_t index = 0; index < set->count; index += step) {
        bool left = es_energy(es_set_response(set, index, ES_LEFT), set->length) >=
                    es_energy(es_set_response(set, index, ES_RIGHT), set->length);
        votes += add_excess(fft, set, ES_EARS * index + (left ? ES_LEFT : ES_RIGHT), sum);
    }
    /* Above 3 kHz the ear's own notches take part, so there the curve is smoothed. */
    ES_AUTO double complex *rough = memcpy(es_fft_spectrum(fft), sum, fft->bins * sizeof *sum);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        double reach = 0.5 * fmax(0, es_fft_hz(fft, bin, set->rate_hz) - 1500) /
                       es_fft_hz(fft, 1, set->rate_hz);
        size_t first = es_less(bin, (size_t)reach);
        /* A raised cosine, carried from bin to bin. */
        const double complex pace = cexp(I * M_PI / (reach + 1));
        double complex turn = cexp(-I * M_PI * (double)(bin - first) / (reach + 1));
        for (size_t other = first; other < fft->bins && other <= bin + (size_t)reach; other++) {
            sum[bin] += rough[other] * (0.5 + 0.5 * creal(turn));
            turn *= pace;
        }
        sum[bin] = cabs(sum[bin]) > 0 ? sum[bin] / cabs(sum[bin]) : 1;
    }
    *polarity = copysign(1, votes);
    return sum;
}

es_set *es_strip_common_phase(const es_set *set, size_t lead)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * (set->length + lead));
    ES_AUTO double complex *filter = es_common_phase(fft, set, &(double){0});
    for (size_t bin = 0; bin < fft->bins; bin++)
        filter[bin] = conj(filter[bin]) * es_fft_delay(fft, bin, (double)lead);
    es_set *out = es_set_like(set, set->length + 2 * lead, set->rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_fft_filter(fft, filter, es_set_row(set, row), set->length, es_set_row(out, row),
                      out->length);
        es_fade(es_set_row(out, row), out->length, lead / 4, lead / 4);
    }
    return out;
}
