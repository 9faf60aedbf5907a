/* The demo's subject. */
#include "virtual/kemar.h"

#include "core/kemar.h"
#include "dsp/fft.h"
#include "dsp/matrix.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "hrtf/common_phase.h"

#define TRUE_FROM_HZ 350.0 /* the loudspeaker is flat from here up */
#define LEAD_S 0.5e-3
#define LASTS_S 6e-3 /* what follows is the loudspeaker's bass and the chamber */
#define PROBE_STEP_HZ 50.0

enum { PROBES = 16, PULSES = 8 };

/* The minimum-phase filter that makes the set's mean level 0 dB up to TRUE_FROM_HZ, and leaves the
 * shape above that. */
static double complex *bass_equaliser(es_fft *fft, const es_set *set)
{
    ES_AUTO double complex *one = es_fft_spectrum(fft);
    double complex *equaliser = es_fft_spectrum(fft);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_fft_forward(fft, es_set_row(set, row), set->length, one);
        for (size_t bin = 0; bin < fft->bins; bin++)
            equaliser[bin] += es_power(one[bin]) / (double)es_set_rows(set);
    }
    size_t edge = es_fft_bin(fft, TRUE_FROM_HZ, set->rate_hz);
    for (size_t bin = 0; bin < fft->bins; bin++)
        equaliser[bin] = bin <= edge ? 1 / sqrt(creal(equaliser[bin])) : equaliser[edge];
    es_minimum_phase(fft, equaliser, 0);
    return equaliser;
}

/* A response's spectrum at one frequency, with time counted from sample `origin`. */
static double complex gain_at(const double *x, size_t length, size_t origin, double cycles)
{
    double complex sum = 0;
    const double complex step = cexp(-2 * I * M_PI * cycles);
    double complex turn = cexp(2 * I * M_PI * cycles * (double)origin);
    for (size_t n = 0; n < length; n++) {
        sum += x[n] * turn;
        turn *= step;
    }
    return sum;
}

/* Slow pulses, and the least squares that size them. */
typedef struct {
    size_t length;
    double *shapes;
    double gains[PROBES][2][PULSES]; /* real and imaginary */
    double factor[PULSES * PULSES];
} pulse_set;

static double weight_of(int probe)
{
    return probe * PROBE_STEP_HZ < TRUE_FROM_HZ / 2 ? 10 : 1;
}

static pulse_set make_pulses(double rate_hz)
{
    size_t length = es_samples(LASTS_S, rate_hz);
    pulse_set pulses = {.length = length, .shapes = es_doubles(PULSES * length)};
    for (size_t i = 0; i < PULSES * length; i++) {
        double place = (double)(i % length) / (double)length;
        size_t order = i / length + 1;
        pulses.shapes[i] = sin(M_PI * (double)order * place) * (1 - place) / (double)length;
    }
    for (int probe = 0; probe < PROBES; probe++) {
        for (size_t i = 0; i < PULSES; i++) {
            double complex gain =
                gain_at(pulses.shapes + i * length, length, 0, probe * PROBE_STEP_HZ / rate_hz);
            pulses.gains[probe][0][i] = creal(gain);
            pulses.gains[probe][1][i] = cimag(gain);
        }
        es_add_moments(pulses.factor, pulses.gains[probe][0], 2, PULSES, weight_of(probe));
    }
    es_cholesky(pulses.factor, PULSES);
    return pulses;
}

/* End the response, and add the pulses that take it closest to a plain delay at 0 Hz, to what it is
 * from TRUE_FROM_HZ up, and smoothly from one to the other. */
static void settle(double *x, size_t length, const pulse_set *pulses, double rate_hz)
{
    size_t count = pulses->length;
    size_t onset = es_onset(x, length - count, length);
    es_fade(x + onset, count, 0, count / 2);
    memset(x + onset + count, 0, (length - onset - count) * sizeof *x);
    double complex edge = gain_at(x, onset + count, onset, TRUE_FROM_HZ / rate_hz);
    double sizes[PULSES] = {0};
    for (int probe = 0; probe * PROBE_STEP_HZ < TRUE_FROM_HZ; probe++) {
        double hz = probe * PROBE_STEP_HZ;
        double share = hz / TRUE_FROM_HZ;
        double complex missing = pow(cabs(edge), share * share) * cexp(I * share * carg(edge)) -
                                 gain_at(x, onset + count, onset, hz / rate_hz);
        es_add_scaled(sizes, pulses->gains[probe][0], PULSES, weight_of(probe) * creal(missing));
        es_add_scaled(sizes, pulses->gains[probe][1], PULSES, weight_of(probe) * cimag(missing));
    }
    es_cholesky_solve(pulses->factor, PULSES, sizes);
    for (size_t i = 0; i < PULSES; i++)
        es_add_scaled(x + onset, pulses->shapes + i * count, count, sizes[i]);
}

es_set *es_kemar_read(es_error *error)
{
    ES_OWNED(es_set) *published = es_sofa_read(ES_KEMAR_PATH, error);
    if (!published)
        return NULL;
    ES_OWNED(es_set) *level = es_set_slice(published, 0, 4 * published->length);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * level->length);
    ES_AUTO double complex *equaliser = bass_equaliser(fft, level);
    for (size_t row = 0; row < es_set_rows(level); row++)
        es_fft_filter(fft, equaliser, es_set_row(level, row), level->length, es_set_row(level, row),
                      level->length);
    ES_OWNED(es_set) *stripped = es_strip_common_phase(level, es_samples(LEAD_S, level->rate_hz));
    es_set *set = es_set_slice(stripped, 0, published->length);
    es_scale(set->samples, es_set_rows(set) * set->length, -1); /* it was published inverted */
    pulse_set pulses = make_pulses(set->rate_hz);
    for (size_t row = 0; row < es_set_rows(set); row++)
        settle(es_set_row(set, row), set->length, &pulses, set->rate_hz);
    free(pulses.shapes);
    return set;
}
