/* Weigh what was measured after the first echo against the predicted tail, by band and time. */
#include "estimate/weigh.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/clean.h"

enum { EAR, PEELING, ROOM, PARTS, ROUNDS = 16 };

#define FIRST_GUESS 0.01 /* the share of an echo that peeling leaves */
#define LOUDEST_EAR 3.0  /* times the prior's variance */

/* Bands are differences of Gaussian low-passes, so they add up to the signal and do not ring. */
static const double edges_hz[] = {0, 450, 1100, 2500, 5500, 11000, INFINITY};

/* One band of every row. Arrays over samples are [row][the prior's window]. */
typedef struct {
    size_t rows;
    size_t length;
    const size_t *known;
    double *difference;
    double *power;         /* the difference's, smoothed */
    double *shapes[PARTS]; /* each part's variance is its shape, times its level in that row */
    double *levels[PARTS];
    size_t *times; /* each sample's place on the ring's time axis */
    size_t span;
    double *room_curve; /* over that axis */
} band;

static void add_low_pass(double *matrix, size_t length, double hz, double rate_hz, double sign)
{
    if (hz == 0)
        return;
    double deviation = hz < 0.45 * rate_hz ? 0.187 * rate_hz / hz : 1e-3; /* 6 dB down at `hz` */
    ES_AUTO double *kernel = es_doubles(length);
    for (size_t n = 0; n < length && (double)n < 6 * deviation; n++)
        kernel[n] = exp(-pow((double)n / deviation, 2) / 2);
    double sum = 2 * es_mean(kernel, length) * (double)length - 1;
    for (size_t i = 0; i < length; i++)
        for (size_t j = 0; j < length; j++)
            matrix[i * length + j] += sign * kernel[i > j ? i - j : j - i] / sum;
}

/* The power of x from `first` on, averaged over `reach` samples to either side. */
static void smooth_power(const double *x, size_t first, size_t length, size_t reach, double *power)
{
    for (size_t n = first; n < length; n++) {
        size_t from = ES_MAX(first, es_less(n, reach));
        size_t count = ES_MIN(length, n + reach + 1) - from;
        power[n] = es_energy(x + from, count) / (double)count;
    }
}

static void filter_tail(const double *matrix, const double *x, size_t known, size_t length,
                        double *out)
{
    for (size_t n = known; n < length; n++)
        out[n] = es_dot(matrix + n * length + known, x + known, length - known);
}

static void fill_row(const es_reflections *model, es_prior *prior, const es_tails *tails,
                     const double *matrix, size_t row, band *one)
{
    const es_ring *ring = model->ring;
    size_t length = one->length;
    size_t known = one->known[row];
    size_t at = row * length;
    ES_AUTO double *window = es_doubles(length);
    ES_AUTO double *filtered = es_doubles(length);
    long first = es_ring_window(ring, prior, model->peeled, row, window);
    es_add_scaled(window, tails->windows + at, length, -1);
    filter_tail(matrix, window, known, length, one->difference + at);
    smooth_power(one->difference + at, known, length, prior->lead / 4, one->power + at);

    es_ring_window(ring, prior, model->removed, row, window);
    filter_tail(matrix, window, known, length, filtered);
    smooth_power(filtered, known, length, prior->lead, one->shapes[PEELING] + at);

    for (size_t n = 0; n < length; n++)
        one->times[at + n] = (size_t)es_clamp(
            (double)(first + (long)n) - ring->centres[row / ES_EARS] + (double)prior->early, 0,
            (double)one->span - 1);
    one->levels[EAR][row] = one->levels[ROOM][row] = 1;
    one->levels[PEELING][row] = FIRST_GUESS;
}

/* The ear's variance in the band, given the known samples, is the energy in the later columns of
 * filter x factor. So all rows of one cell share that product. */
static void fill_ear_shapes(const es_ring *ring, es_prior *prior, const es_tails *tails,
                            const double *matrix, size_t cell, band *one)
{
    size_t length = one->length;
    size_t first = length;
    for (size_t row = 0; row < one->rows; row++)
        first = ring->rows[row].cell == cell ? ES_MIN(first, one->known[row]) : first;
    if (first == length)
        return;
    size_t corner = first * (length + 1);
    ES_AUTO double *product = es_times_lower(matrix + corner, es_prior_factor(prior, cell) + corner,
                                             length, length - first);
    for (size_t row = 0; row < one->rows; row++) {
        size_t known = one->known[row];
        for (size_t n = known; ring->rows[row].cell == cell && n < length; n++)
            one->shapes[EAR][row * length + n] =
                tails->scales[row] *
                es_energy(product + (n - first) * (length - first) + known - first, length - known);
    }
}

static double total_variance(const band *one, size_t row, size_t i)
{
    double total = 1e-300;
    for (int part = 0; part < PARTS; part++)
        total += one->levels[part][row] * one->shapes[part][i];
    return total;
}

/* Each level is multiplied by (what its part explains) / (what it was expected to), which lowers
 * the Itakura-Saito distance. Rows are drawn toward their common level, and the ear's toward 1. */
static void update_levels(band *one, int part, double *common, double samples_per_degree)
{
    ES_AUTO double *explained = es_doubles(one->rows);
    ES_AUTO double *expected = es_doubles(one->rows);
    double *levels = one->levels[part];
    double log_sum = 0;
    double weights = part == EAR ? 3 : 1e-9;
    for (size_t row = 0; row < one->rows; row++) {
        for (size_t i = row * one->length + one->known[row]; i < (row + 1) * one->length; i++) {
            double total = total_variance(one, row, i);
            double share = levels[row] * one->shapes[part][i] / total / samples_per_degree;
            explained[row] += share * fmin(one->power[i] / total, 100);
            expected[row] += share;
        }
        double stiffness = part == EAR ? 6 : 1;
        levels[row] =
            (levels[row] * explained[row] + stiffness * *common) / (expected[row] + stiffness);
        levels[row] = part == EAR ? fmin(levels[row], LOUDEST_EAR) : levels[row];
        double weight = expected[row] / (expected[row] + stiffness);
        log_sum += weight * log(levels[row] + 1e-300);
        weights += weight;
    }
    if (part != ROOM && weights > 1e-6)
        *common = es_clamp(exp(log_sum / weights), part == EAR ? 0.03 : 1e-5, part == EAR ? 4 : 2);
}

static void spread_room(band *one)
{
    for (size_t i = 0; i < one->rows * one->length; i++)
        one->shapes[ROOM][i] = one->room_curve[one->times[i]];
}

/* The room's part has one curve over time for all rows, zero before its first echo. */
static void update_room(band *one, size_t quiet_until, size_t reach, bool first)
{
    ES_AUTO double *explained = es_doubles(one->span);
    ES_AUTO double *expected = es_doubles(one->span);
    for (size_t row = 0; row < one->rows; row++) {
        for (size_t i = row * one->length + one->known[row]; i < (row + 1) * one->length; i++) {
            double total = first ? 1 : total_variance(one, row, i);
            double share = first ? 1 : one->levels[ROOM][row] * one->shapes[ROOM][i] / total;
            explained[one->times[i]] += share * one->power[i] / total;
            expected[one->times[i]] += share;
        }
    }
    for (size_t time = quiet_until; time < one->span; time++) {
        size_t from = ES_MAX(quiet_until, es_less(time, reach));
        size_t count = ES_MIN(one->span, time + reach + 1) - from;
        double ratio =
            es_mean(explained + from, count) / (es_mean(expected + from, count) + 1e-300);
        one->room_curve[time] = (first ? 1 : one->room_curve[time]) * ratio;
    }
    spread_room(one);
}

static size_t landing_time(const es_ring *ring, const es_prior *prior, double delay_s, double blur)
{
    return (size_t)fmax(0,
                        es_least_delay(delay_s, ring->set->rate_hz) + (double)prior->early - blur);
}

static void fit(band *one, const es_ring *ring, const es_prior *prior, double width_hz)
{
    double rate_hz = ring->set->rate_hz;
    double samples_per_degree = fmax(2, rate_hz / width_hz);
    double first_s = fmin(ring->peeled.count ? ring->peeled.items[0].delay_s : 1,
                          ring->unpeeled.count ? ring->unpeeled.items[0].delay_s : 1);
    size_t quiet_until = landing_time(ring, prior, first_s, 0.4 * samples_per_degree);
    size_t loud_from =
        landing_time(ring, prior, ring->unpeeled.count ? ring->unpeeled.items[0].delay_s : 1,
                     0.4 * samples_per_degree);
    size_t reach = prior->lead / 4 + 4 * prior->lead / ES_MAX(one->rows, 1);
    double common[PARTS] = {1, FIRST_GUESS, 1};
    update_room(one, quiet_until, reach, true);
    es_scale(one->room_curve, ES_MIN(loud_from, one->span), FIRST_GUESS);
    spread_room(one);
    for (int round = 0; round < ROUNDS; round++) {
        for (int part = 0; part < PARTS; part++)
            update_levels(one, part, &common[part], samples_per_degree);
        update_room(one, quiet_until, reach, false);
    }
}

/* Add the band's correction, and its variances before and after. */
static void apply(const band *one, const bool *covered, double *correction, double *after,
                  double *prior_sum)
{
    for (size_t row = 0; row < one->rows; row++) {
        for (size_t i = row * one->length + one->known[row]; i < (row + 1) * one->length; i++) {
            double ear = one->levels[EAR][row] * one->shapes[EAR][i];
            double gain = covered[row] ? ear / total_variance(one, row, i) : 0;
            correction[i] += gain * one->difference[i];

            after[i] += covered[row] ? (1 - gain) * ear : one->shapes[EAR][i];
            prior_sum[i] += one->shapes[EAR][i];
        }
    }
}

/* The sums are [band][row][the prior's window]. */
typedef struct {
    const es_reflections *model;
    es_prior *prior;
    const es_tails *tails;
    double *corrections;
    double *afters;
    double *befores;
} weighing;

static void weigh_band(void *context, size_t index, size_t worker)
{
    (void)worker;
    const weighing *in = context;
    double rate_hz = in->model->peeled->rate_hz;
    size_t rows = es_set_rows(in->model->peeled);
    size_t length = in->prior->length;
    size_t size = rows * length;
    size_t span = length + 3 * in->prior->early;
    ES_AUTO size_t *times = es_alloc(size, sizeof *times);
    ES_AUTO double *samples = es_doubles((2 + PARTS) * size);
    ES_AUTO double *levels = es_doubles(PARTS * rows);
    ES_AUTO double *curve = es_doubles(span);
    ES_AUTO double *matrix = es_doubles(length * length);
    band one = {rows,
                length,
                in->tails->known,
                samples,
                samples + size,
                {samples + 2 * size, samples + 3 * size, samples + 4 * size},
                {levels, levels + rows, levels + 2 * rows},
                times,
                span,
                curve};
    add_low_pass(matrix, length, edges_hz[index + 1], rate_hz, 1);
    add_low_pass(matrix, length, edges_hz[index], rate_hz, -1);
    for (size_t row = 0; row < rows; row++)
        fill_row(in->model, in->prior, in->tails, matrix, row, &one);
    for (size_t cell = 0; cell < ES_CELLS; cell++)
        fill_ear_shapes(in->model->ring, in->prior, in->tails, matrix, cell, &one);
    fit(&one, in->model->ring, in->prior, fmin(edges_hz[index + 1], 16000));
    apply(&one, in->model->covered, in->corrections + index * size, in->afters + index * size,
          in->befores + index * size);
}

void es_weigh(const es_reflections *model, es_prior *prior, es_tails *tails)
{
    size_t size = es_set_rows(model->peeled) * prior->length;
    size_t bands = 0;
    while (edges_hz[bands] < 0.45 * model->peeled->rate_hz)
        bands++;
    ES_AUTO double *sums = es_doubles(3 * bands * size);
    weighing in = {model, prior, tails, sums, sums + bands * size, sums + 2 * bands * size};
    es_parallel(bands, weigh_band, &in);
    for (size_t i = 0; i < size; i++) {
        double after = 0;
        double before = 0;
        for (size_t at = i; at < bands * size; at += size) {
            tails->windows[i] += in.corrections[at];
            after += in.afters[at];
            before += in.befores[at];
        }
        tails->variances[i] *= before > 0 ? after / before : 1;
    }
}
