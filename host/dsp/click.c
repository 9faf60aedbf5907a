/* Breaks in a waveform, such as lost frames leave. */
#include "dsp/click.h"

#include "dsp/filter.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

#define CREST 10.0 /* over the rms miss on either side; noise reaches 5 */
#define FAINT_CREST 5.5
#define CLEARLY 1.2     /* ticks and bursts reach 1 */
#define UNEVEN 0.05     /* of the whole level, and */
#define ALIKE 3.0       /* times its own, by which the bass may differ across a break */
#define QUIET_SHARE 0.3 /* a click in a pause is held against this much of the whole rms */

enum { ORDER = 16, BLOCK = 512, SIDE = 128, SPAN = BLOCK + 2 * (SIDE + 2 * ORDER) };
enum { MENDED = 4 * ORDER, MOST_MENDED = 3 };

/* The weights by which each sample of a span is foretold from those before it. */
static bool fit_predictor(const double *x, const double *window, double predictor[ORDER])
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
    memcpy(predictor, lags + 1, ORDER * sizeof *lags);
    es_cholesky_solve(moments, ORDER, predictor);
    return true;
}

static void prediction_error(const double *x, size_t length, const double *predictor, double *error)
{
    double taps[ORDER + 1] = {1};
    es_add_scaled(taps + 1, predictor, ORDER, -1);
    memset(error, 0, length * sizeof *error);
    es_add_filtered(error, length, x, length, (es_taps){taps, ORDER + 1, 0, 1}, 1);
}

/* The least energy of the error round x[0], if `count` free samples are put in before that, or
 * else take the place of as many from there on (Janssen, Veldhuis and Vries 1986). */
static double error_when_mended(const double *x, const double *predictor, size_t count, bool put_in)
{
    double mended[MENDED] = {0};
    double error[MENDED];
    double pulse[MENDED] = {1};
    double answer[MENDED];
    memcpy(mended, x - 2 * ORDER, 2 * ORDER * sizeof *x);
    memcpy(mended + 2 * ORDER + count, put_in ? x : x + count,
           (MENDED - 2 * ORDER - count) * sizeof *x);
    prediction_error(mended, MENDED, predictor, error);
    prediction_error(pulse, MENDED, predictor, answer);
    double moments[MOST_MENDED * MOST_MENDED];
    double products[MOST_MENDED];
    for (size_t i = 0; i < count; i++) {
        products[i] = es_dot(error + 2 * ORDER + i, answer, ORDER + 1);
        for (size_t j = 0; j < count; j++)
            moments[i * count + j] = es_dot(answer, answer + (i > j ? i - j : j - i), ORDER + 1);
    }
    if (!es_cholesky(moments, count))
        return INFINITY;
    es_whiten(moments, count, count, products, 1);
    return es_energy(error + ORDER, MENDED - ORDER) - es_energy(products, count);
}

/* Whether a few lost frames explain the error at x[0] clearly better than any tick of as many. */
static bool are_frames_lost(const double *x, const double *predictor)
{
    double least[2] = {INFINITY, INFINITY};
    for (size_t count = 1; count <= MOST_MENDED; count++)
        for (long place = -MOST_MENDED; place <= 1; place++)
            for (int put_in = 0; put_in < 2; put_in++)
                least[put_in] =
                    fmin(least[put_in], error_when_mended(x + place, predictor, count, put_in));
    return least[false] > CLEARLY * least[true];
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
        double predictor[ORDER];
        if (!memchr(ignored + first + SIDE + 2 * ORDER, false, BLOCK) ||
            !fit_predictor(x + first, window, predictor))
            continue;
        prediction_error(x + first, SPAN, predictor, error);
        size_t at = SIDE + 2 * ORDER + es_peak_index(error + SIDE + 2 * ORDER, BLOCK);
        double before = es_energy(error + at - ORDER - SIDE, SIDE) / SIDE;
        double after = es_energy(error + at + 2 * ORDER, SIDE) / SIDE;
        double around = fmax(before, after);
        double crest = ignored[first + at] ? 0 : fabs(error[at]) / sqrt(around);
        if (crest > FAINT_CREST && are_frames_lost(x + first + at, predictor))
            largest = fmax(largest, 1);
        if (!(crest > CREST) || !goes_on_alike(x, length, first + at))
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
