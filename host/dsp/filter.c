/* Filters in the time domain: biquads, fractional delays and a linear-phase low-pass. */
#include "dsp/filter.h"

#include <complex.h>

#include "dsp/vector.h"

enum { MOST_SECTIONS = 4, FLUSH_EVERY = 32 };

es_biquad es_biquad_design(es_filter_kind kind, double hz, double q, double gain_db, double rate_hz)
{
    /* The analogue section (n2 s^2 + n1 s + n0) / (s^2 + d1 s + 1), with s pre-warped. */
    double root_gain = kind == ES_BELL ? es_db_gain(gain_db / 2) : 1;
    double d1 = 1 / (q * root_gain);
    double n2 = kind != ES_LOW_PASS;
    double n0 = kind != ES_HIGH_PASS;
    double n1 = kind == ES_ALL_PASS ? -d1 : kind == ES_BELL ? root_gain / q : 0;
    double k = tan(M_PI * fmin(hz / rate_hz, 0.49));
    double a0 = 1 + d1 * k + k * k;
    return (es_biquad){(n2 + n1 * k + n0 * k * k) / a0, 2 * (n0 * k * k - n2) / a0,
                       (n2 - n1 * k + n0 * k * k) / a0, 2 * (k * k - 1) / a0,
                       (1 - d1 * k + k * k) / a0};
}

/* One sample goes through all sections before the next, so that their work overlaps. */
__attribute__((always_inline)) static inline void
run_sections(const es_biquad *sections, size_t count, double *x, size_t length)
{
    double states[MOST_SECTIONS][2] = {{0}};
    for (size_t n = 0; n < length; n++) {
        double in = x[n];
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            double out = sections[i].b0 * in + states[i][0];
            states[i][0] = sections[i].b1 * in + states[i][1] - sections[i].a1 * out;
            states[i][1] = sections[i].b2 * in - sections[i].a2 * out;
            in = out;
        }
        x[n] = in;
        /* Subnormal numbers are slow. */
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            if (n % FLUSH_EVERY == 0 && fabs(states[i][0]) + fabs(states[i][1]) < 1e-100)
                states[i][0] = states[i][1] = 0;
    }
}

void es_biquad_run(es_biquad filter, double *x, size_t length)
{
    run_sections(&filter, 1, x, length);
}

void es_butterworth(es_filter_kind kind, int order, double hz, double rate_hz, double *x,
                    size_t length)
{
    es_biquad sections[MOST_SECTIONS];
    size_t count = ES_MIN((size_t)order / 2, MOST_SECTIONS);
    for (size_t i = 0; i < count; i++)
        sections[i] = es_biquad_design(
            kind, hz, 0.5 / sin(M_PI * (double)(2 * i + 1) / (2 * order)), 0, rate_hz);
    /* With a constant count, the states stay in registers. */
    if (count == MOST_SECTIONS)
        run_sections(sections, MOST_SECTIONS, x, length);
    else if (count == 2)
        run_sections(sections, 2, x, length);
    else
        for (size_t i = 0; i < count; i++)
            es_biquad_run(sections[i], x, length);
}

static double blackman(double cosine)
{
    return 0.34 + 0.5 * cosine + 0.16 * cosine * cosine;
}

double es_sinc(double offset)
{
    if (fabs(offset) >= ES_SINC_REACH)
        return 0;
    if (fabs(offset) < 1e-9)
        return 1;
    return blackman(cos(M_PI * offset / ES_SINC_REACH)) * sin(M_PI * offset) / (M_PI * offset);
}

static void add_shifted(double *sum, size_t sum_length, const double *x, size_t length, long shift,
                        double gain)
{
    long first = ES_MAX(0, -shift);
    long end = ES_MIN((long)length, (long)sum_length - shift);
    if (end > first)
        es_add_scaled(sum + first + shift, x + first, (size_t)(end - first), gain);
}

enum { BLOCK = 32 };
typedef double quad
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* A block of outputs stays in registers while the taps pass. `x` reaches (count - 1) * spacing
 * samples before its first, and both arrays fill whole blocks. */
ES_WIDE static void filter_blocks(double *out, size_t length, const double *x, const double *taps,
                                  size_t count, size_t spacing)
{
    for (size_t first = 0; first < length; first += BLOCK) {
        quad sums[BLOCK / 4] = {0};
        for (size_t tap = 0; tap < count; tap++) {
            const quad *from = (const quad *)(x + first - tap * spacing);
            const quad weight = {taps[tap], taps[tap], taps[tap], taps[tap]};
#pragma GCC unroll 8
            for (size_t i = 0; i < BLOCK / 4; i++)
                sums[i] += weight * from[i];
        }
        memcpy(out + first, sums, sizeof sums);
    }
}

void es_add_filtered(double *sum, size_t sum_length, const double *x, size_t length, es_taps taps,
                     double gain)
{
    long reach = (long)((taps.count - 1) * taps.spacing);
    long first = ES_MAX(0, taps.shift);
    long end = ES_MIN((long)sum_length, (long)length + taps.shift + reach);
    if (end <= first)
        return;
    size_t whole = ((size_t)(end - first) + BLOCK - 1) / BLOCK * BLOCK;
    ES_AUTO double *out = es_doubles(2 * whole + (size_t)reach);
    double *padded = out + whole;
    es_window(x, length, first - taps.shift - reach, padded, whole + (size_t)reach);
    filter_blocks(out, whole, padded + reach, taps.gains, taps.count, taps.spacing);
    es_add_scaled(sum + first, out, (size_t)(end - first), gain);
}

void es_add_delayed(double *sum, size_t sum_length, const double *x, size_t length, double delay,
                    double gain)
{
    long whole = lround(delay);
    double part = delay - (double)whole;
    if (fabs(part) < 1e-9) {
        add_shifted(sum, sum_length, x, length, whole, gain);
        return;
    }
    /* es_sinc, with its sine and cosine carried from tap to tap. */
    double gains[2 * ES_SINC_REACH + 1];
    double wave = sin(M_PI * (-ES_SINC_REACH - part)) / M_PI;
    double complex turn = cexp(I * M_PI * (-ES_SINC_REACH - part) / ES_SINC_REACH);
    const double complex step = cexp(I * M_PI / ES_SINC_REACH);
    for (size_t tap = 0; tap < ES_COUNT(gains); tap++) {
        double offset = (double)tap - ES_SINC_REACH - part;
        gains[tap] = fabs(offset) < ES_SINC_REACH ? blackman(creal(turn)) * wave / offset : 0;
        wave = -wave;
        turn *= step;
    }
    es_add_filtered(sum, sum_length, x, length,
                    (es_taps){gains, ES_COUNT(gains), whole - ES_SINC_REACH, 1}, gain);
}

void es_delay(double *x, size_t length, double delay, double gain)
{
    ES_AUTO double *input = es_copy(x, length);
    memset(x, 0, length * sizeof *x);
    es_add_delayed(x, length, input, length, delay, gain);
}

void es_low_pass_linear(double *x, size_t length, double hz, double rate_hz)
{
    double ratio = 2 * hz / rate_hz;
    if (ratio >= 1)
        return;
    ES_AUTO double *input = es_copy(x, length);
    memset(x, 0, length * sizeof *x);
    long reach = (long)(ES_SINC_REACH / ratio);
    for (long shift = -reach; shift <= reach; shift++)
        add_shifted(x, length, input, length, shift, ratio * es_sinc(ratio * (double)shift));
}
