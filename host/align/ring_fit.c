/* Fit a smooth curve to readings round a ring, and hold each reading against what the others say.
 */
#include "align/ring_fit.h"

#include "dsp/linear_fit.h"
#include "dsp/vector.h"

/* The last term is kept for a step. */
enum { TERMS = 2 * ES_RING_ORDERS, SCATTER_ROUNDS = 3, MOST_ROUNDS = 40 };

typedef struct {
    es_ring_point *points;
    size_t count;
    const es_ring_prior *prior;
    double *terms; /* [point][term], each scaled by its prior */
    bool *inside;
    double centre;
    double scatter;
} ring;

static bool has_say(const es_ring_point *point)
{
    return !isnan(point->value) && !point->apart;
}

/* A constant that is left free starts from one of the readings, and so is within their `reach`. */
static double *lay_out(const es_ring_point *points, size_t count, const es_ring_prior *prior,
                       double reach)
{
    double *terms = es_doubles(count * TERMS);
    for (size_t i = 0; i < count; i++) {
        double *own = terms + i * TERMS;
        own[0] = prior->harmonics[0] > 0 ? prior->harmonics[0] : reach;
        for (size_t order = 1; order < ES_RING_ORDERS; order++) {
            double angle = (double)order * es_radians(points[i].azimuth_deg);
            own[2 * order - 1] = prior->harmonics[order] * cos(angle);
            own[2 * order] = prior->harmonics[order] * sin(angle);
        }
    }
    return terms;
}

/* Each point's residual from the curve that the other points inside give. */
static void hold_against_others(const ring *fit)
{
    double spreads[TERMS];
    for (size_t term = 0; term < TERMS; term++)
        spreads[term] = 1;
    ES_OWNED(es_linear_fit) *curve = es_linear_fit_new(TERMS, spreads);
    for (size_t i = 0; i < fit->count; i++)
        if (fit->inside[i])
            es_linear_fit_add(curve, fit->terms + i * TERMS, fit->points[i].value - fit->centre,
                              fit->scatter * fit->points[i].roughness);
    es_linear_fit_solve(curve, NULL, NULL);
    for (size_t i = 0; i < fit->count; i++) {
        es_ring_point *point = &fit->points[i];
        double noise = fit->scatter * point->roughness;
        point->residual =
            es_linear_fit_miss(curve, fit->terms + i * TERMS, point->value - fit->centre,
                               fit->inside[i] ? noise : INFINITY);
        point->residual.deviation = hypot(point->residual.deviation, noise);
    }
}

/* A few readings say little of their own scatter, and must not excuse each other by it. */
static void learn_scatter(ring *fit)
{
    ES_AUTO double *sizes = es_doubles(fit->count);
    for (int round = 0; round < SCATTER_ROUNDS; round++) {
        size_t count = 0;
        hold_against_others(fit);
        for (const es_ring_point *one = fit->points; one < fit->points + fit->count; one++)
            if (has_say(one) && !isnan(one->residual.value))
                sizes[count++] = fabs(one->residual.value) / one->residual.deviation;
        double least = fit->prior->least_scatter;
        double scatter = es_clamp(
            fit->scatter * es_quantile(sizes, count, 0.5) / ES_MEDIAN_DEVIATIONS *
                (1 + 2 / (double)ES_MAX(count, 1)),
            least, es_clamp(least * pow((double)count / 2, 2), least, fit->prior->most_scatter));
        if (fabs(scatter / fit->scatter - 1) < 0.05)
            return;
        fit->scatter = scatter;
    }
    hold_against_others(fit);
}

static double find_centre(const es_ring_point *points, size_t count, es_uncertain anchor)
{
    ES_AUTO double *all = es_doubles(count);
    ES_AUTO double *close = es_doubles(count);
    for (size_t i = 0; i < count; i++) {
        all[i] = has_say(&points[i]) ? points[i].value : NAN;
        close[i] = fabs(points[i].value - anchor.value) < anchor.deviation ? points[i].value : NAN;
    }
    /* Between two camps of one size, the median belongs to neither. */
    double median = es_median(all, count).value;
    double majority = NAN;
    for (size_t i = 0; i < count; i++)
        if (!isnan(all[i]) && !(fabs(all[i] - median) >= fabs(majority - median)))
            majority = all[i];
    double anchored = es_median(close, count).value;
    return fabs(majority - anchor.value) > 2 * anchor.deviation && !isnan(anchored) ? anchored
                                                                                    : majority;
}

/* How far beyond both the limit and chance a point lies; over 1 for an outlier. */
static double excess(const ring *fit, size_t index)
{
    es_uncertain off = fit->points[index].residual;
    return fabs(off.value) / fmax(fit->prior->limit, ES_SURE_DEVIATIONS * off.deviation);
}

/* An outlier makes its neighbours look off too, so only the worst go in each round. */
static bool drop_worst(const ring *fit)
{
    double worst = 1;
    for (size_t i = 0; i < fit->count; i++)
        worst = fit->inside[i] ? fmax(worst, excess(fit, i)) : worst;
    for (size_t i = 0; worst > 1 && i < fit->count; i++)
        fit->inside[i] &= !(excess(fit, i) > fmax(1, 0.9 * worst));
    return worst > 1;
}

static bool readmit(const ring *fit)
{
    bool any = false;
    for (size_t i = 0; i < fit->count; i++) {
        bool fits = !fit->inside[i] && has_say(&fit->points[i]) && excess(fit, i) < 0.8;
        fit->inside[i] |= fits;
        any |= fits;
    }
    return any;
}

void es_ring_fit(es_ring_point *points, size_t count, const es_ring_prior *prior,
                 es_uncertain anchor)
{
    double reach =
        3 * sqrt(es_energy(prior->harmonics, ES_RING_ORDERS) + pow(prior->least_scatter, 2));
    double centre = prior->harmonics[0] > 0 ? 0 : find_centre(points, count, anchor);
    ES_AUTO double *terms = lay_out(points, count, prior, reach);
    ES_AUTO bool *inside = es_alloc(count, sizeof *inside);
    ring fit = {points, count, prior, terms, inside, centre, prior->least_scatter};
    for (size_t i = 0; i < count; i++)
        inside[i] = has_say(&points[i]) && fabs(points[i].value - centre) < reach;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        learn_scatter(&fit);
        if (!drop_worst(&fit) && !readmit(&fit))
            return;
    }
}

es_uncertain es_ring_step(const es_ring_point *points, size_t first, const es_ring_prior *prior)
{
    enum { COUNT = 2 * ES_STEP_REACH, STEP = TERMS - 1, FREE = 100, ROUNDS = 3 };
    points += first - ES_STEP_REACH;
    ES_AUTO double *terms = lay_out(points, COUNT, prior, FREE * prior->most_scatter);
    double spreads[TERMS];
    double values[TERMS] = {0};
    double deviations[TERMS];
    double misses[COUNT] = {0};
    for (size_t term = 0; term < TERMS; term++)
        spreads[term] = term == STEP ? FREE * prior->most_scatter : 1;
    for (int round = 0; round < ROUNDS; round++) {
        ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(TERMS, spreads);
        double scatter = fmax(prior->least_scatter, 2 * es_quantile(misses, COUNT, 0.5));
        for (size_t i = 0; i < COUNT; i++) {
            terms[i * TERMS + STEP] = i >= ES_STEP_REACH;
            es_linear_fit_add(fit, terms + i * TERMS, points[i].value,
                              hypot(scatter * points[i].roughness, misses[i] / 2));
        }
        es_linear_fit_solve(fit, values, deviations);
        for (size_t i = 0; i < COUNT; i++)
            misses[i] = fabs(points[i].value - es_dot(terms + i * TERMS, values, TERMS));
    }
    return (es_uncertain){values[STEP], deviations[STEP]};
}
