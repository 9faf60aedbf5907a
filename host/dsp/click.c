/* Breaks in a waveform, such as lost frames leave. */
#include "dsp/click.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

#define CREST 10.0      /* over the rms miss on either side; noise reaches 5 */
#define UNEVEN 0.05     /* of the whole level, and */
#define ALIKE 3.0       /* times its own, by which the bass may differ across a break */
#define QUIET_SHARE 0.3 /* a click in a pause is held against this much of the whole rms */

enum { ORDER = 16, BLOCK = 512, SIDE = 128, SPAN = BLOCK + 2 * (SIDE + 2 * ORDER) };

/* What is left of a span after each sample is foretold from those before it. */
static bool prediction_error(const double *x, const double *window, double *error)
{
    double weighted[SPAN];
    double lags[ORDER + 1];
    double moments[ORDER * ORDER];
    for (size_t n = 0; n < SPAN; n++)
        weighted[n] = x[n] * window[n];
    for (size_t lag = 0; lag <= ORDER; lag++)
        lags[lag] = es_dot(weighted, weighted + lag, SPAN - lag);
    lags[0] *= 1 + 1e-8;
    for (size_t i = 0; i < ES_COUNT(moments); i++)
        moments[i] = lags[labs((long)(i / ORDER) - (long)(i % ORDER))];
    if (!es_cholesky(moments, ORDER))
        return false;
    es_cholesky_solve(moments, ORDER, lags + 1);
    memcpy(error, x, SPAN * sizeof *x);
    for (size_t lag = 1; lag <= ORDER; lag++)
        es_add_scaled(error + lag, x, SPAN - lag, -lags[lag]);
    return true;
}

/* Where a noise begins or ends, the bass is far louder on one side than on the other. */
static bool goes_on_alike(const double *x, size_t length, size_t at)
{
    double levels[2] = {0};
    double lows[2] = {0};
    for (size_t side = 0; side < 2; side++) {
        double part[BLOCK];
        es_window(x, length, (long)at + (side ? ORDER : -ORDER - BLOCK), part, BLOCK);
        es_fade(part, BLOCK, BLOCK / 8, BLOCK / 8);
        levels[side] = es_energy(part, BLOCK);
        for (size_t first = 0; first < BLOCK; first += SIDE / 4)
            lows[side] += pow(es_mean(part + first, SIDE / 4), 2) * SIDE / 4;
    }
    return fabs(lows[0] - lows[1]) <
           UNEVEN * fmin(levels[0], levels[1]) + ALIKE * fmin(lows[0], lows[1]);
}

double es_largest_click(const double *x, const bool *ignored, size_t length)
{
    double window[SPAN];
    double error[SPAN];
    for (size_t n = 0; n < SPAN; n++)
        window[n] = pow(sin(M_PI * ((double)n + 0.5) / SPAN), 2);
    double quiet = QUIET_SHARE * sqrt(es_energy(x, length) / (double)length);
    double largest = 0;
    for (size_t first = 0; first + SPAN <= length; first += BLOCK) {
        if (!prediction_error(x + first, window, error))
            continue;
        size_t at = SIDE + 2 * ORDER + es_peak_index(error + SIDE + 2 * ORDER, BLOCK);
        double before = es_energy(error + at - ORDER - SIDE, SIDE) / SIDE;
        double after = es_energy(error + at + 2 * ORDER, SIDE) / SIDE;
        double around = fmax(before, after);
        if (ignored[first + at] || !(fabs(error[at]) > CREST * sqrt(around)) ||
            !goes_on_alike(x, length, first + at))
            continue;
        /* The filter rings; the break itself is the first large miss. */
        size_t start = at - ORDER;
        while (fabs(error[start]) < CREST / 2 * sqrt(around))
            start++;
        double level = sqrt(es_energy(x + first + at - SIDE, 2 * SIDE) / (2 * SIDE));
        largest = fmax(largest, es_peak(error + start, 2) / fmax(level, quiet));
    }
    return largest;
}
