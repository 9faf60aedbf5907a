/* A set's response at a direction between its own. */
#include "hrtf/between.h"

#include "core/quality.h"
#include "dsp/fft.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"

#define SAME_DEG 0.01
#define CLOSE_DEG 1.5     /* a measured direction this near needs no other */
#define REACH_DEG 16.0    /* from further off, a population says more than a neighbour */
#define FARTHEST_DEG 50.0 /* where there is no population to ask */
#define LOST_DEG 20.0     /* from the nearest; beyond this only the ITD can be kept */
#define OPEN_DEG 205.0    /* the widest sector that may be empty */
#define LAG_S 0.15e-3     /* beyond a sphere's, between two neighbours */
#define MOST_RESTORED 2.0 /* of the level that neighbours cancel where they disagree */
/* How the responses of two directions go together. `make accuracy PARTS=between` shows the error at
 * each step, beside what ERROR_SCALE expects. */
#define SMOOTH_DEG 30.0
#define NUGGET 1e-3
#define ERROR_SCALE 2.0
enum { QUARTERS = 4, IN_QUARTER = ES_MOST_MIXED / QUARTERS };

typedef struct {
    size_t index;
    double apart_deg;
    double bearing_deg;
} neighbour;

/* Matern's, of order 3/2, over a large common part. */
static double likeness(double apart_deg)
{
    double x = sqrt(3) * apart_deg / SMOOTH_DEG;
    return 100 + (1 + x) * exp(-x);
}

static neighbour locate(es_direction at, es_direction other, size_t index)
{
    double here = es_radians(at.elevation_deg);
    double there = es_radians(other.elevation_deg);
    double round_by = es_radians(other.azimuth_deg - at.azimuth_deg);
    return (neighbour){index, es_angle_between_deg(at, other),
                       es_wrap_360(es_degrees(atan2(sin(round_by) * cos(there),
                                                    cos(here) * sin(there) -
                                                        sin(here) * cos(there) * cos(round_by))))};
}

static int by_distance(const void *a, const void *b)
{
    double difference = ((const neighbour *)a)->apart_deg - ((const neighbour *)b)->apart_deg;
    return (difference > 0) - (difference < 0);
}

/* The nearest within reach above, below and to each side; or else the nearest of all. */
static size_t gather(const es_direction *directions, size_t count, es_direction at,
                     double reach_deg, neighbour *near)
{
    for (size_t i = 0; i < ES_MOST_MIXED; i++)
        near[i] = (neighbour){.apart_deg = INFINITY};
    for (size_t index = 0; index < count; index++) {
        if (index && fabs(directions[index].elevation_deg - at.elevation_deg) > reach_deg)
            continue;
        neighbour one = locate(at, directions[index], index);
        neighbour *own = near + IN_QUARTER * ((size_t)(one.bearing_deg / 90 + 0.5) % QUARTERS);
        if (one.apart_deg < own[1].apart_deg)
            own[1] = one;
        if (one.apart_deg < own[0].apart_deg) {
            own[1] = own[0];
            own[0] = one;
        }
    }
    qsort(near, ES_MOST_MIXED, sizeof *near, by_distance);
    size_t found = 1;
    while (found < ES_MOST_MIXED && near->apart_deg > SAME_DEG &&
           near[found].apart_deg <= reach_deg)
        found++;
    return found;
}

static bool surround(const neighbour *near, size_t count)
{
    double widest_deg = 0;
    for (size_t i = 0; i < count; i++) {
        double gap_deg = 360;
        for (size_t j = 0; j < count; j++) {
            double round_deg = es_wrap_360(near[j].bearing_deg - near[i].bearing_deg);
            gap_deg = round_deg > 0 ? fmin(gap_deg, round_deg) : gap_deg;
        }
        widest_deg = fmax(widest_deg, gap_deg);
    }
    return near->apart_deg < CLOSE_DEG || widest_deg < OPEN_DEG;
}

static es_mix mix_within(const es_direction *directions, size_t count, es_direction at,
                         double reach_deg)
{
    neighbour near[ES_MOST_MIXED];
    es_mix mix = {at, .count = gather(directions, count, at, reach_deg, near)};
    double matrix[ES_MOST_MIXED * ES_MOST_MIXED];
    double likenesses[ES_MOST_MIXED];
    for (size_t i = 0; i < mix.count; i++) {
        mix.indexes[i] = near[i].index;
        mix.weights[i] = likenesses[i] = likeness(near[i].apart_deg);
        for (size_t j = 0; j < mix.count; j++)
            matrix[i * mix.count + j] = likeness(es_angle_between_deg(directions[near[i].index],
                                                                      directions[near[j].index])) +
                                        (i == j ? NUGGET : 0);
    }
    es_cholesky(matrix, mix.count);
    es_cholesky_solve(matrix, mix.count, mix.weights);
    double left = likeness(0) - es_dot(mix.weights, likenesses, mix.count) -
                  NUGGET * es_energy(mix.weights, mix.count);
    es_scale(mix.weights, mix.count, 1 / (es_mean(mix.weights, mix.count) * (double)mix.count));
    mix.nearest_deg = near->apart_deg;
    mix.surrounded = surround(near, mix.count);
    mix.error_share = near->apart_deg > SAME_DEG ? es_clamp(ERROR_SCALE * left, 0, 1) : 0;
    return mix;
}

es_mix es_mix_at(const es_direction *directions, size_t count, es_direction at)
{
    return mix_within(directions, count, at, REACH_DEG);
}

static void render_ear(const es_set *set, const es_direction *directions, const es_mix *mix,
                       int ear, es_fft *fft, double *out)
{
    ES_AUTO double complex *nearest = es_fft_spectrum(fft);
    ES_AUTO double complex *own = es_fft_spectrum(fft);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double complex *sum = es_fft_spectrum(fft);
    ES_AUTO double *levels = es_doubles(fft->bins);
    double delay = 0;
    for (size_t i = 0; i < mix->count; i++) {
        size_t index = mix->indexes[i];
        es_fft_forward(fft, es_set_response(set, index, ear), set->length, own);
        es_delay_spectrum(
            own, fft->bins,
            (es_sphere_delay_s(mix->at, ear) - es_sphere_delay_s(directions[index], ear)) *
                set->rate_hz);
        if (!i)
            memcpy(nearest, own, fft->bins * sizeof *own);
        for (size_t bin = 0; bin < fft->bins; bin++)
            cross[bin] = own[bin] * conj(nearest[bin]);
        double lag = i ? es_peak_delay(fft, cross, ES_MAX(1, es_samples(LAG_S, set->rate_hz))) : 0;
        es_delay_spectrum(own, fft->bins, -lag);
        delay += mix->weights[i] * lag;
        for (size_t bin = 0; bin < fft->bins; bin++) {
            sum[bin] += mix->weights[i] * own[bin];
            levels[bin] += mix->weights[i] * cabs(own[bin]);
        }
    }
    for (size_t bin = 0; bin < fft->bins; bin++)
        sum[bin] *= es_clamp(levels[bin] / (cabs(sum[bin]) + 1e-300), 1, MOST_RESTORED);
    es_delay_spectrum(sum, fft->bins, delay);
    es_fft_inverse(fft, sum, out, set->length);
}

void es_mix_render(const es_set *set, const es_direction *directions, const es_mix *mix,
                   double *pair)
{
    if (es_angle_between_deg(mix->at, directions[*mix->indexes]) <= SAME_DEG) {
        memcpy(pair, es_set_response(set, *mix->indexes, ES_LEFT),
               ES_EARS * set->length * sizeof *pair);
        return;
    }
    ES_OWNED(es_fft) *fft = es_fft_new(2 * set->length);
    for (int ear = 0; ear < ES_EARS; ear++)
        render_ear(set, directions, mix, ear, fft, pair + (size_t)ear * set->length);
}

void es_interpolate(const es_set *set, es_direction at, double *pair)
{
    if (es_set_gap_deg(set, at) > LOST_DEG) {
        double toward[3];
        es_direction_vector(at, toward);
        at = es_vector_direction(
            (double[]){copysign(hypot(toward[0], toward[2]), toward[0]), toward[1], 0});
    }
    es_mix mix = mix_within(set->directions, set->count, at, FARTHEST_DEG);
    /* Past the last direction, a trend is not carried on. */
    for (size_t i = 0; !mix.surrounded && i < mix.count; i++)
        mix.weights[i] = fmax(0, mix.weights[i]);
    es_scale(mix.weights, mix.count, 1 / (es_mean(mix.weights, mix.count) * (double)mix.count));
    es_mix_render(set, set->directions, &mix, pair);
}

es_set *es_set_interpolate(const es_set *set, const es_set *grid, double turn_deg)
{
    es_set *out = es_set_like(grid, set->length, set->rate_hz);
    if (grid != set) {
        es_set_forget_quality(out);
        es_set_forget_file(out);
    }
    for (size_t index = 0; index < grid->count; index++) {
        es_direction from = grid->directions[index];
        from.azimuth_deg += turn_deg;
        es_interpolate(set, from, es_set_response(out, index, ES_LEFT));
    }
    return out;
}

double es_set_gap_deg(const es_set *set, es_direction direction)
{
    return es_angle_between_deg(direction, set->directions[es_set_nearest(set, direction)]);
}
