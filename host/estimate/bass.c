/* Restore the bass from the physics of a head. */
#include "estimate/bass.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

enum { PROBES = ES_PROBES };

/* Where the gain is held against 1, and by how much a real head and torso may differ there. */
static const double probes_hz[PROBES] = {0, 65, 130};
static const double tolerances[PROBES] = {0.05, 0.06, 0.09};

#define GAIN_SPREAD 0.05
/* Mean squares, in units of what is expected. */
#define PLAUSIBLE_MISFIT 0.5
#define HARMLESS_MISFIT 1.5

/* A sphere's gain at 0 Hz for a source at a finite distance, to first order. */
static double near_field(const es_row *row)
{
    return 1 + 1.5 * row->vector[1] * ES_HEAD_RADIUS_M / fmax(row->pose->from.distance_m, 0.3);
}

double *es_bass_probes(const es_scene *scene)
{
    double *waves = es_doubles(PROBES * scene->length);
    for (size_t probe = 0; probe < PROBES; probe++)
        for (size_t n = 0; n < scene->length; n++)
            waves[probe * scene->length + n] = cos(
                2 * M_PI * probes_hz[probe] * ((double)n - (double)scene->onset) / scene->rate_hz);
    return waves;
}

/* What one row lacks at the probes, and how its possible errors would show there. */
typedef struct {
    double gain;
    double found[PROBES];
    double missing[PROBES];
    double moments[PROBES * PROBES];
} shortfall;

/* One ear's gain in the bass. It is 1, unless the reference was recorded with another microphone or
 * gain. That shows as the same offset in every direction, larger than the errors explain. */
static double common_gain(const shortfall *rows, size_t takes, size_t ear)
{
    ES_AUTO double *gains = es_doubles(takes);
    ES_AUTO double *variances = es_doubles(takes);
    for (size_t take = 0; take < takes; take++) {
        const shortfall *row = &rows[take * ES_EARS + ear];
        gains[take] = row->found[1] / row->gain;
        variances[take] = row->moments[PROBES + 1];
    }
    double gain = es_quantile(gains, takes, 0.5);
    double offset = fabs(gain) - 1;
    double plausible = pow(GAIN_SPREAD, 2) + pow(2 * offset, 2);
    return copysign(1 + offset * plausible / (plausible + es_quantile(variances, takes, 0.5)),
                    gain);
}

/* The weights of the correction, if heads may differ `slack` times more than the tolerances say.
 * Gives the squared size of the shortfall in units of what is expected. */
static double solve(const shortfall *row, double slack, double weights[PROBES])
{
    shortfall work = *row;
    for (size_t i = 0; i < PROBES; i++)
        work.moments[i * (PROBES + 1)] += pow(slack * row->gain * tolerances[i], 2) + 1e-200;
    bool solvable = es_cholesky(work.moments, PROBES);
    for (size_t i = 0; i < PROBES; i++)
        weights[i] = solvable ? row->missing[i] : 0;
    if (solvable)
        es_cholesky_solve(work.moments, PROBES, weights);
    return es_dot(weights, row->missing, PROBES) / PROBES;
}

/* A set whose bass is further off than any error explains is not a plain head over its reference,
 * and is trusted over the physics. */
static double find_slack(const shortfall *rows, size_t count)
{
    ES_AUTO double *misfits = es_doubles(count);
    double weights[PROBES];
    for (int doublings = 0;; doublings++) {
        double slack = ldexp(1, doublings);
        for (size_t row = 0; row < count; row++)
            misfits[row] = solve(&rows[row], slack, weights);
        if (doublings == 12 || es_quantile(misfits, count, 0.5) < PLAUSIBLE_MISFIT)
            return slack;
    }
}

/* Whether the bass is, all round, no further from the physics than a real head's would be. */
static bool is_sound(const shortfall *rows, size_t count)
{
    double misfit = 0;
    for (const shortfall *row = rows; row < rows + count; row++)
        for (size_t i = 0; i < PROBES; i++)
            misfit += pow(row->missing[i] / (row->gain * tolerances[i]), 2);
    return misfit < HARMLESS_MISFIT * PROBES * (double)count;
}

static shortfall read_bass(const es_scene *scene, const es_row *row, const double *waves)
{
    size_t length = scene->length;
    shortfall one = {.gain = near_field(row)};
    for (size_t i = 0; i < PROBES; i++) {
        one.found[i] = scene->scale * es_dot(row->estimate, waves + i * length, length);
        for (size_t j = 0; j < PROBES; j++)
            one.moments[i * PROBES + j] =
                scene->scale * scene->scale *
                es_dot(row->bass + i * length, waves + j * length, length);
    }
    return one;
}

static void restore_spot(const es_scene *scene, const es_spot *spot, const double *waves)
{
    size_t count = spot->count * ES_EARS;
    es_row *rows = scene->rows + spot->first * ES_EARS;
    ES_AUTO shortfall *shortfalls = es_alloc(count, sizeof *shortfalls);
    for (size_t row = 0; row < count; row++)
        shortfalls[row] = read_bass(scene, &rows[row], waves);
    const double gains[ES_EARS] = {common_gain(shortfalls, spot->count, ES_LEFT),
                                   common_gain(shortfalls, spot->count, ES_RIGHT)};
    for (size_t row = 0; row < count; row++) {
        shortfalls[row].gain *= gains[row % ES_EARS];
        for (size_t i = 0; i < PROBES; i++)
            shortfalls[row].missing[i] = shortfalls[row].gain - shortfalls[row].found[i];
    }
    if (is_sound(shortfalls, count))
        return;
    double slack = find_slack(shortfalls, count);
    for (size_t row = 0; row < count; row++) {
        double weights[PROBES];
        solve(&shortfalls[row], slack, weights);
        for (size_t probe = 0; probe < PROBES; probe++)
            es_add_scaled(rows[row].estimate, rows[row].bass + probe * scene->length, scene->length,
                          scene->scale * weights[probe]);
    }
}

void es_restore_bass(es_scene *scene)
{
    ES_AUTO double *waves = es_bass_probes(scene);
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        if (spot->placement->reference)
            restore_spot(scene, spot, waves);
}
