/* Fit a placement's paths, so that what they leave is likeliest. */
#include "estimate/paths_fit.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"

/* Each path's parameters. The first SHARED hold for all poses, and the others for one. */
enum { SHARED = ES_BY_REFERENCE + ES_EARS, WOBBLE_DELAY = 0, WOBBLE_AZIMUTH, OWN };

/* As far as a slope can be trusted. */
#define STRIDE_S 20e-6
#define STRIDE_DEG 4.0

/* Normal equations are over the shared parameters, one pose's own, and then the rest. */
struct es_fit {
    const es_scene *scene;
    const es_spot *spot;
    size_t shared;
    size_t own;
    size_t size;
    double *totals; /* [lot][shared][size], with each pose's own parameters eliminated */
    double *owns;   /* [pose][own][size]: how those follow from the shared */
    double unseen[ES_LOTS][ES_MOST_PATHS];
};

es_fit *es_fit_new(const es_scene *scene, const es_spot *spot)
{
    es_fit *fit = es_alloc(1, sizeof *fit);
    *fit = (es_fit){scene, spot, spot->path_count * SHARED, .own = spot->path_count * OWN};
    fit->size = fit->shared + fit->own + 1;
    fit->totals = es_doubles(ES_LOTS * fit->shared * fit->size);
    fit->owns = es_doubles(spot->count * fit->own * fit->size);
    return fit;
}

void es_fit_free(es_fit *fit)
{
    if (!fit)
        return;
    free(fit->totals);
    free(fit->owns);
    free(fit);
}

/* Which of an ear's slopes belongs to a parameter; SIZE_MAX for the other ear's reference. */
static size_t slope_of(const es_fit *fit, size_t parameter, size_t ear)
{
    if (parameter == fit->size - 1)
        return fit->spot->path_count * ES_SLOPES;
    if (parameter >= fit->shared)
        return (parameter - fit->shared) / OWN * ES_SLOPES + ES_BY_DELAY +
               (parameter - fit->shared) % OWN;
    size_t within = parameter % SHARED;
    if (within >= ES_BY_REFERENCE && within != ES_BY_REFERENCE + ear)
        return SIZE_MAX;
    return parameter / SHARED * ES_SLOPES + ES_MIN(within, ES_BY_REFERENCE);
}

static void add_ear(const es_fit *fit, const double *products, size_t ear, double *moments)
{
    size_t slopes[ES_MOST_PATHS * (SHARED + OWN) + 1];
    size_t width = fit->spot->path_count * ES_SLOPES + 1;
    for (size_t i = 0; i < fit->size; i++)
        slopes[i] = slope_of(fit, i, ear);
    for (size_t i = 0; i + 1 < fit->size; i++)
        for (size_t j = 0; slopes[i] != SIZE_MAX && j < fit->size; j++)
            moments[i * fit->size + j] +=
                slopes[j] != SIZE_MAX ? products[slopes[i] * width + slopes[j]] : 0;
}

/* Pull parameter `i`, now at `value`, toward zero. */
static void restrain(double *moments, size_t size, size_t i, double value, double spread)
{
    moments[i * size + i] += 1 / (spread * spread);
    moments[i * size + size - 1] -= value / (spread * spread);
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

void es_fit_add(es_fit *fit, size_t lot, size_t pose, double *const products[ES_EARS],
                const double *unseen)
{
    size_t size = fit->size;
    ES_AUTO double *moments = es_doubles(size * size);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        add_ear(fit, products[ear], ear, moments);
    for (size_t which = 0; which < fit->spot->path_count; which++) {
        es_wobble wobble = fit->scene->poses[fit->spot->first + pose].wobbles[which];
        size_t first = fit->shared + which * OWN;
        restrain(moments, size, first + WOBBLE_DELAY, wobble.delay,
                 es_tuned.path.sway_s * fit->scene->rate_hz);
        restrain(moments, size, first + WOBBLE_AZIMUTH, wobble.azimuth_deg, es_tuned.path.yaw_deg);
        fit->unseen[lot][which] += unseen[which] / (double)(ES_EARS * fit->spot->count);
    }
    eliminate(moments, size, fit->shared, size - 1);
    es_add_scaled(fit->totals + lot * fit->shared * size, moments, fit->shared * size, 1);
    memcpy(fit->owns + pose * fit->own * size, moments + fit->shared * size,
           fit->own * size * sizeof *moments);
}

/* A filter is expected to be short, and all but causal. Its taps can make up for a step in a delay
 * only to first order, so those steps must die away. */
static void restrain_shared(const es_fit *fit, size_t which, double *total)
{
    size_t first = which * SHARED;
    double stride =
        STRIDE_S * fit->scene->rate_hz * pow(es_tuned.path.calming, fit->spot->paths[which].rounds);
    for (size_t tap = 0; tap < ES_TAPS; tap++) {
        double distance = tap < ES_TAPS_BEFORE ? 3.0 * (double)(ES_TAPS_BEFORE - tap)
                                               : (double)(tap - ES_TAPS_BEFORE);
        restrain(total, fit->size, first + tap, fit->spot->paths[which].taps[tap],
                 es_tuned.path.tap_spread / (1 + distance * distance / 3));
    }
    for (size_t i = ES_TAPS; i < SHARED; i++)
        restrain(total, fit->size, first + i, 0,
                 i == ES_BY_AZIMUTH || i == ES_BY_ELEVATION ? 2 * STRIDE_DEG : stride);
}

static void restrain_direction(const es_fit *fit, size_t which, double *total)
{
    const es_path *path = &fit->spot->paths[which];
    es_mirror mirror =
        es_square_mirror(fit->spot->placement, (es_echo){path->delay / fit->scene->rate_hz, 0,
                                                         path->azimuth_deg, path->elevation_deg});
    if (mirror.kind != ES_SLANTED)
        restrain(total, fit->size,
                 which * SHARED + (mirror.kind == ES_UPRIGHT ? ES_BY_ELEVATION : ES_BY_AZIMUTH),
                 mirror.off_deg, es_tuned.path.square_deg);
}

static void move_path(const es_fit *fit, es_path *path, const double *step)
{
    double stride = STRIDE_S * fit->scene->rate_hz;
    double delay = es_clamp(step[ES_BY_DELAY], -stride, stride);
    es_add_scaled(path->taps, step, ES_TAPS, 1);
    path->delay += delay;
    path->azimuth_deg += es_clamp(step[ES_BY_AZIMUTH], -STRIDE_DEG, STRIDE_DEG);
    path->elevation_deg = es_clamp(
        path->elevation_deg + es_clamp(step[ES_BY_ELEVATION], -STRIDE_DEG, STRIDE_DEG), -89, 89);
    for (size_t ear = 0; ear < ES_EARS; ear++)
        path->reference_delays[ear] +=
            es_clamp(step[ES_BY_REFERENCE + ear], -stride, stride) - delay;
    path->rounds++;
    es_path_update(fit->scene, path);
}

static void move_wobbles(const es_fit *fit, es_head_pose *pose, const double *lines,
                         const double *step)
{
    double stride = STRIDE_S * fit->scene->rate_hz;
    for (size_t i = 0; i < fit->own; i++) {
        const double *line = lines + i * fit->size;
        double change = line[fit->size - 1] - es_dot(line, step, fit->shared);
        if (i % OWN == WOBBLE_DELAY)
            pose->wobbles[i / OWN].delay += es_clamp(change, -stride, stride);
        else
            pose->wobbles[i / OWN].azimuth_deg += es_clamp(change, -STRIDE_DEG, STRIDE_DEG);
    }
}

static double spread_deg(const double *factor, size_t size, size_t which, double elevation_deg)
{
    double variance = 0;
    for (size_t i = ES_BY_AZIMUTH; i <= ES_BY_ELEVATION; i++) {
        ES_AUTO double *unit = es_doubles(size);
        unit[which * SHARED + i] = i == ES_BY_AZIMUTH ? cos(es_radians(elevation_deg)) : 1;
        es_whiten(factor, size, size, unit, 1);
        variance += es_energy(unit, size);
    }
    return sqrt(variance);
}

void es_fit_apply(es_fit *fit, es_scene *scene, es_spot *spot)
{
    size_t shared = fit->shared;
    ES_AUTO double *factor = es_doubles(shared * shared);
    ES_AUTO double *step = es_doubles(shared);
    for (size_t lot = 1; lot < ES_LOTS; lot++) {
        es_add_scaled(fit->totals, fit->totals + lot * shared * fit->size, shared * fit->size, 1);
        es_add_scaled(fit->unseen[0], fit->unseen[lot], ES_MOST_PATHS, 1);
    }
    for (size_t which = 0; which < spot->path_count; which++) {
        restrain_shared(fit, which, fit->totals);
        restrain_direction(fit, which, fit->totals);
    }
    for (size_t i = 0; i < shared; i++) {
        memcpy(factor + i * shared, fit->totals + i * fit->size, shared * sizeof *factor);
        step[i] = fit->totals[(i + 1) * fit->size - 1];
    }
    if (!isfinite(es_energy(step, shared)) || !es_cholesky(factor, shared))
        return;
    es_cholesky_solve(factor, shared, step);
    for (size_t which = 0; which < spot->path_count; which++) {
        es_path *path = &spot->paths[which];
        move_path(fit, path, step + which * SHARED);
        path->spread_deg = spread_deg(factor, shared, which, path->elevation_deg);
        path->unseen = fit->unseen[0][which];
    }
    for (size_t pose = 0; pose < spot->count; pose++)
        move_wobbles(fit, &scene->poses[spot->first + pose],
                     fit->owns + pose * fit->own * fit->size, step);
}
