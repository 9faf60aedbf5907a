/* Mains hum in a recording of a sweep. */
#include "dsp/hum.h"

#include "dsp/fft.h"
#include "dsp/vector.h"

#define LOW_RATE_HZ 3000.0
#define SHORTEST_S 0.25 /* in less, the harmonics cannot be told apart */
#define STANDS_OUT_DB 12.0
#define MAINS_TOLERANCE 0.01

enum { PADDING = 4, HARMONICS = 20, NEAREST = 3, FURTHEST = 9 /* neighbours, in 1 / length */ };

/* The frequency of a line near `hz`, or 0 if there is none. */
static double find_line(const es_fft *fft, const double complex *spectrum, double hz, size_t length,
                        double rate_hz)
{
    double step = (double)fft->size / (double)length;
    size_t first = es_fft_bin(fft, hz * (1 - MAINS_TOLERANCE), rate_hz) - 1;
    size_t peak = first;
    for (size_t bin = first; bin <= es_fft_bin(fft, hz * (1 + MAINS_TOLERANCE), rate_hz); bin++)
        peak = es_power(spectrum[bin]) > es_power(spectrum[peak]) ? bin : peak;
    double around = 0;
    for (size_t away = (size_t)(NEAREST * step); away <= (size_t)(FURTHEST * step); away++)
        around = fmax(
            around, fmax(es_power(spectrum[peak + away]), es_power(spectrum[es_less(peak, away)])));
    if (!(es_power(spectrum[peak]) > es_db_gain(2 * STANDS_OUT_DB) * around))
        return 0;
    return ((double)peak +
            es_vertex(cabs(spectrum[peak - 1]), cabs(spectrum[peak]), cabs(spectrum[peak + 1]))) *
           rate_hz / (double)fft->size;
}

/* Gives the tone's power. */
static double subtract_tone(double *x, size_t length, double hz, double rate_hz)
{
    double complex step = cexp(2 * M_PI * I * hz / rate_hz);
    double complex turn = 1;
    double complex sum = 0;
    double weights = 0;
    for (size_t n = 0; n < length; n++, turn *= step) {
        double weight = (double)n * (double)(length - n);
        sum += weight * x[n] * conj(turn);
        weights += weight;
    }
    turn = 2 * sum / weights;
    for (size_t n = 0; n < length; n++, turn *= step)
        x[n] -= creal(turn);
    return es_power(turn) / 2;
}

double es_remove_hum(double *x, size_t length, double rate_hz)
{
    if ((double)length < SHORTEST_S * rate_hz)
        return 0;
    size_t step = (size_t)(rate_hz / LOW_RATE_HZ);
    size_t count = length / step - 1;
    ES_AUTO double *slow = es_doubles(count);
    ES_OWNED(es_fft) *fft = es_fft_new(PADDING * count);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    /* A triangle lets through too little of the sweep's treble to hide a line. */
    ES_AUTO double *triangle = es_doubles(2 * step);
    for (size_t n = 0; n < 2 * step; n++)
        triangle[n] = (double)ES_MIN(n, 2 * step - n);
    for (size_t n = 0; n < count; n++)
        slow[n] = es_dot(x + n * step, triangle, 2 * step);
    es_fade(slow, count, count / 2, count / 2);
    es_fft_forward(fft, slow, count, spectrum);
    double power = 0;
    for (int hz = 50; hz <= 60 * HARMONICS; hz += 10) {
        double line_hz = hz % 50 == 0 || hz % 60 == 0
                             ? find_line(fft, spectrum, hz, count, rate_hz / (double)step)
                             : 0;
        if (line_hz > 0)
            power += subtract_tone(x, length, line_hz, rate_hz);
    }
    return power;
}
