/* Fit the echoes' filters, angles and wobbles, so that what remains looks most like an ear. */
#include "estimate/reflections_fit.h"

#include "core/parallel.h"
#include "dsp/filter.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

/* Each echo's parameters. The first SHARED hold for all takes, the others for one. */
enum { ANGLE = ES_TAPS, REFERENCE_DELAY, SHARED = REFERENCE_DELAY + ES_EARS };
enum { WOBBLE_DELAY, WOBBLE_ANGLE, OWN };

/* What is expected before the data are seen, as standard deviations. */
#define WOBBLE_DELAY_S 12e-6
#define WOBBLE_ANGLE_DEG 1.2
#define ANGLE_STEP_DEG 3.0

#define TURN_DEG 0.5 /* for the derivative by angle */

/* One take's normal equations: shared parameters, its own, then the remainder. */
typedef struct {
    size_t shared;
    size_t own;
    size_t size;
    double *moments; /* [take][size][size] */
} equations;

static void surprise(const es_reflections *model, es_prior *prior, size_t row, double *white)
{
    es_ring_window(model->ring, prior, model->peeled, row, white);
    es_whiten(es_prior_factor(prior, model->ring->rows[row].cell), prior->length, prior->length,
              white, 1);
}

/* The index into a time axis that all rows share, counted in the ring's samples. */
static size_t shared_time(const es_reflections *model, const es_prior *prior, size_t row, size_t n)
{
    return ES_MIN(es_less(model->ring->rows[row].onset + n, prior->lead),
                  model->peeled->length - 1);
}

/* Fit the surprise's variance as (a level for each row) x (a curve over time), and give 1 / its
 * root. Echoes that are not modelled thereby lose their say. */
static double *find_weights(const es_reflections *model, es_prior *prior)
{
    size_t rows = es_set_rows(model->peeled);
    size_t length = prior->length;
    size_t span = model->peeled->length;
    ES_AUTO double *power = es_doubles(rows * length);
    ES_AUTO double *levels = es_doubles(rows);
    ES_AUTO double *curve = es_doubles(span);
    for (size_t row = 0; row < rows; row++) {
        double *white = power + row * length;
        surprise(model, prior, row, white);
        levels[row] = es_energy(white, length / 4) + 1e-300;
        for (size_t n = 0; n < length; n++)
            white[n] *= white[n];
    }
    for (int pass = 0; pass < 2; pass++) {
        ES_AUTO double *sums = es_doubles(span);
        ES_AUTO double *counts = es_doubles(span);
        for (size_t i = 0; i < rows * length; i++) {
            size_t row = i / length;
            size_t time = shared_time(model, prior, row, i % length);
            sums[time] += model->covered[row] ? power[i] / levels[row] : 0;
            counts[time] += model->covered[row] ? 1 : 0;
        }
        for (size_t time = 0; time < span; time++) {
            size_t first = es_less(time, prior->lead / 2);
            size_t count = ES_MIN(prior->lead + 1, span - first);
            curve[time] =
                (es_mean(sums + first, count) + 1e-12) / (es_mean(counts + first, count) + 1e-12);
        }
        for (size_t row = 0; row < rows; row++) {
            levels[row] = 1e-300;
            for (size_t n = prior->lead; n < length; n++)
                levels[row] += power[row * length + n] / curve[shared_time(model, prior, row, n)] /
                               (double)(length - prior->lead);
        }
    }
    for (size_t i = 0; i < rows * length; i++)
        power[i] = model->covered[i / length] && levels[i / length] > 1e-200
                       ? 1 / sqrt(levels[i / length] *
                                  curve[shared_time(model, prior, i / length, i % length)])
                       : 0;
    return es_steal(&power);
}

/* out = the echo's filter applied to the change of x with its delay. */
static void filter_slope(const es_reflections *model, size_t which, const double *x, double gain,
                         double *out)
{
    size_t length = model->peeled->length;
    ES_AUTO double *slope = es_doubles(length);
    es_add_delayed(slope, length, x, length, 0.1, 5);
    es_add_delayed(slope, length, x, length, -0.1, -5);
    es_reflection_filter(model, which, slope, gain, memset(out, 0, length * sizeof *out));
}

/* How what is subtracted from a row changes with each of one echo's parameters. */
static void differentiate(const es_reflections *model, const es_prior *prior, size_t which,
                          size_t row, double *shared, double *own)
{
    size_t length = model->peeled->length;
    size_t width = prior->length;
    long first = (long)model->ring->rows[row].onset - (long)prior->lead;
    ES_AUTO double *source = es_doubles(length);
    ES_AUTO double *other = es_doubles(length);
    ES_AUTO double *change = es_doubles(length);
    es_reflection_source(model, which, row, 0, source);
    if (es_reflection_source(model, which, row, TURN_DEG, other)) {
        es_add_scaled(other, source, length, -1);
        es_reflection_filter(model, which, other, 1 / TURN_DEG, change);
        es_window(change, length, first, shared + ANGLE * width, width);
        es_window(change, length, first, own + WOBBLE_ANGLE * width, width);
    }
    filter_slope(model, which, source, 1, change);
    es_window(change, length, first, own + WOBBLE_DELAY * width, width);
    es_reflection_own(model, which, row, other);
    filter_slope(model, which, other, -1, change);
    es_window(change, length, first, shared + (REFERENCE_DELAY + row % ES_EARS) * width, width);
    es_add_scaled(source, other, length, -1);
    for (size_t tap = 0; tap < ES_TAPS; tap++)
        es_window(source, length, first - es_tap_shift(model, tap), shared + tap * width, width);
}

static void add_row(const es_reflections *model, es_prior *prior, size_t row, const double *weights,
                    equations *system)
{
    size_t width = prior->length;
    ES_AUTO double *vectors = es_doubles(system->size * width);
    ES_AUTO double *samples = es_doubles(width * system->size);
    for (size_t which = 0; which < model->count; which++)
        differentiate(model, prior, which, row, vectors + which * SHARED * width,
                      vectors + (system->shared + which * OWN) * width);
    es_ring_window(model->ring, prior, model->peeled, row, vectors + (system->size - 1) * width);
    es_whiten(es_prior_factor(prior, model->ring->rows[row].cell), width, width, vectors,
              system->size);
    for (size_t i = 0; i < system->size; i++)
        for (size_t n = 0; n < width; n++)
            samples[n * system->size + i] = vectors[i * width + n] * weights[n];
    es_add_moments(system->moments + row / ES_EARS * system->size * system->size, samples, width,
                   system->size, 1);
}

typedef struct {
    const es_reflections *model;
    es_prior *prior;
    const double *weights;
    equations *system;
} fitting;

static void add_take(void *context, size_t take, size_t worker)
{
    (void)worker;
    const fitting *in = context;
    for (size_t row = take * ES_EARS; row < (take + 1) * ES_EARS; row++)
        add_row(in->model, in->prior, row, in->weights + row * in->prior->length, in->system);
}

/* Pull parameter `i`, now at `value`, toward zero. */
static void restrain(double *moments, size_t size, size_t i, double value, double deviation)
{
    moments[i * size + i] += 1 / (deviation * deviation);
    moments[i * size + size - 1] -= value / (deviation * deviation);
}

/* Gauss-Jordan elimination of the unknowns from `first` up to `end`, in place. */
static void eliminate(double *moments, size_t size, size_t first, size_t end)
{
    for (size_t pivot = first; pivot < end; pivot++) {
        double *line = moments + pivot * size;
        es_scale(line, size, 1 / line[pivot]);
        for (size_t i = 0; i < end; i++)
            if (i != pivot)
                es_add_scaled(moments + i * size, line, size, -moments[i * size + pivot]);
    }
}

/* Each take's own parameters are eliminated first, which leaves a small system for the shared. */
static void solve_shared(const es_reflections *model, const equations *system, double *step)
{
    size_t size = system->size;
    double rate_hz = model->peeled->rate_hz;
    ES_AUTO double *total = es_doubles(size * size);
    for (size_t take = 0; take < model->peeled->count; take++) {
        double *moments = system->moments + take * size * size;
        for (size_t which = 0; which < model->count; which++) {
            es_wobble wobble = model->wobbles[take * ES_MOST_REFLECTIONS + which];
            restrain(moments, size, system->shared + which * OWN + WOBBLE_DELAY, wobble.delay,
                     WOBBLE_DELAY_S * rate_hz);
            restrain(moments, size, system->shared + which * OWN + WOBBLE_ANGLE, wobble.azimuth_deg,
                     WOBBLE_ANGLE_DEG);
        }
        eliminate(moments, size, system->shared, size - 1);
        es_add_scaled(total, moments, system->shared * size, 1);
    }
    for (size_t which = 0; which < model->count; which++) {
        for (size_t tap = 0; tap < ES_TAPS; tap++) {
            double distance = tap < ES_TAPS_BEFORE ? 3.0 * (double)(ES_TAPS_BEFORE - tap)
                                                   : (double)(tap - ES_TAPS_BEFORE);
            restrain(total, size, which * SHARED + tap, model->items[which].taps[tap],
                     0.3 / (1 + distance * distance / 3));
        }
        restrain(total, size, which * SHARED + ANGLE, 0, ANGLE_STEP_DEG);
        for (size_t ear = 0; ear < ES_EARS; ear++)
            restrain(total, size, which * SHARED + REFERENCE_DELAY + ear, 0,
                     WOBBLE_DELAY_S * rate_hz);
    }
    eliminate(total, size, 0, system->shared);
    for (size_t i = 0; i < system->shared; i++)
        step[i] = total[i * size + size - 1];
}

static void apply(es_reflections *model, const equations *system, const double *step)
{
    double stride = 20e-6 * model->peeled->rate_hz; /* as far as a slope can be trusted */
    for (size_t which = 0; which < model->count; which++) {
        es_reflection *echo = &model->items[which];
        es_add_scaled(echo->taps, step + which * SHARED, ES_TAPS, 1);
        echo->azimuth_deg +=
            es_clamp(step[which * SHARED + ANGLE], -ANGLE_STEP_DEG, ANGLE_STEP_DEG);
        for (size_t ear = 0; ear < ES_EARS; ear++)
            echo->reference_delays[ear] +=
                es_clamp(step[which * SHARED + REFERENCE_DELAY + ear], -stride, stride);
        for (size_t take = 0; take < model->peeled->count; take++) {
            double own[OWN];
            for (size_t i = 0; i < OWN; i++) {
                const double *line =
                    system->moments +
                    (take * system->size + system->shared + which * OWN + i) * system->size;
                own[i] = line[system->size - 1] - es_dot(line, step, system->shared);
            }
            es_wobble *wobble = &model->wobbles[take * ES_MOST_REFLECTIONS + which];
            wobble->delay += es_clamp(own[WOBBLE_DELAY], -stride, stride);
            wobble->azimuth_deg += es_clamp(own[WOBBLE_ANGLE], -ANGLE_STEP_DEG, ANGLE_STEP_DEG);
        }
    }
}

void es_reflections_fit(es_reflections *model, es_prior *prior)
{
    size_t size = model->count * (SHARED + OWN) + 1;
    ES_AUTO double *moments = es_doubles(model->peeled->count * size * size);
    ES_AUTO double *weights = find_weights(model, prior);
    ES_AUTO double *step = es_doubles(size);
    equations system = {model->count * SHARED, model->count * OWN, size, moments};
    es_parallel(model->peeled->count, add_take, &(fitting){model, prior, weights, &system});
    solve_shared(model, &system, step);
    if (isfinite(es_energy(step, size)))
        apply(model, &system, step);
}

double es_reflections_gain_db(const es_reflections *before, const es_reflections *after,
                              es_prior *prior, double delay_s)
{
    const es_ring *ring = before->ring;
    double rate_hz = ring->set->rate_hz;
    ES_AUTO double *white = es_doubles(prior->length);
    double sum_db = 0;
    double count = 0;
    for (size_t row = 0; row < es_set_rows(ring->set); row++) {
        double lands = ring->centres[row / ES_EARS] + (delay_s - 0.25e-3) * rate_hz -
                       (double)ring->rows[row].onset + (double)prior->lead;
        size_t first = (size_t)es_clamp(lands, 0, (double)prior->length - 1);
        size_t length = ES_MIN(es_samples(1.2e-3, rate_hz), prior->length - first);
        surprise(before, prior, row, white);
        double was = es_energy(white + first, length);
        surprise(after, prior, row, white);
        double is = es_energy(white + first, length);
        if (after->covered[row] && was > 0 && is > 0) {
            sum_db += es_power_db(was / is);
            count++;
        }
    }
    return count > 0 ? sum_db / count : 0;
}
