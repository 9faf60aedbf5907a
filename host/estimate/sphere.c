/* The head's response from any direction, foretold from the rows by kriging. */
#include "estimate/sphere.h"

#include "dsp/vector.h"
#include "estimate/parameters.h"

enum {
    DELAY_BAND = 3, /* whose weights interpolate the delay */
    TREBLE_BAND = 5
};

void es_sphere_vector(const es_scene *scene, es_direction from, int ear, double vector[3])
{
    es_direction_vector(es_direction_for_ear(from, ear ^ scene->mirrored), vector);
}

static double square_distance(const double a[3], const double b[3])
{
    const double step[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return step[0] * step[0] + step[1] * step[1] + step[2] * step[2];
}

/* The pinna's part of a response changes slowly with direction, and the torso's quickly. Both do so
 * in proportion to the frequency. */
static void correlate(const es_bands *bands, double square, double correlations[ES_BANDS])
{
    double torso = es_tuned.sphere.torso_share;
    for (size_t band = 0; band < ES_BANDS; band++) {
        double hz = bands->centres_hz[band];
        double slow = hz / es_tuned.sphere.pinna_hz;
        double quick = hz / es_tuned.sphere.torso_hz;
        correlations[band] =
            (1 - torso) / (1 + square * slow * slow) + torso / (1 + square * quick * quick);
    }
}

typedef struct {
    const es_row *row;
    double square;
} candidate;

static void insert(candidate *list, size_t count, candidate one)
{
    size_t place = count - 1;
    for (; place && list[place - 1].square > one.square; place--)
        list[place] = list[place - 1];
    list[place] = one;
}

size_t es_sphere_around(const es_scene *scene, const double vector[3], int ear, size_t each,
                        const es_row *except, const es_row **rows)
{
    candidate best[ES_QUARTERS][ES_MOST_NEIGHBOURS / ES_QUARTERS];
    for (size_t i = 0; i < ES_QUARTERS * each; i++)
        best[i / each][i % each] = (candidate){NULL, INFINITY};
    double level = hypot(vector[0], vector[1]);
    const double east[2] = {level > 0 ? -vector[1] / level : 0, level > 0 ? vector[0] / level : 1};
    const double north[3] = {-vector[2] * east[1], vector[2] * east[0], level};
    for (const es_row *row = scene->rows + ear; row < scene->rows + scene->row_count;
         row += ES_EARS) {
        double across = east[0] * row->vector[0] + east[1] * row->vector[1];
        double up =
            north[0] * row->vector[0] + north[1] * row->vector[1] + north[2] * row->vector[2];
        candidate *list = best[fabs(across) >= fabs(up) ? across > 0 : 2 + (up > 0)];
        double square = square_distance(vector, row->vector);
        if (square < list[each - 1].square && row != except && row->level > 0)
            insert(list, each, (candidate){row, square});
    }
    candidate all[ES_MOST_NEIGHBOURS];
    size_t count = 0;
    for (size_t i = 0; i < ES_QUARTERS * each; i++)
        if (best[i / each][i % each].row)
            insert(all, ++count, best[i / each][i % each]);
    for (size_t i = 0; i < count; i++)
        rows[i] = all[i].row;
    return count;
}

/* These systems are too small for LAPACK to pay. */
static void substitute(const double factor[][ES_MOST_NEIGHBOURS], size_t count, double *x)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++)
            x[i] -= factor[i][j] * x[j];
        x[i] /= factor[i][i];
    }
}

void es_sphere_neighbours(const es_scene *scene, const double vector[3], int ear,
                          es_neighbours *near)
{
    near->count =
        es_sphere_around(scene, vector, ear, ES_MOST_NEIGHBOURS / ES_QUARTERS, NULL, near->rows);
    near->cell = es_cell_nearest(es_vector_direction(vector));
    for (size_t i = 0; i < near->count; i++) {
        for (size_t j = 0; j < i; j++) {
            double correlations[ES_BANDS];
            correlate(scene->bands, square_distance(near->rows[i]->vector, near->rows[j]->vector),
                      correlations);
            for (size_t band = 0; band < ES_BANDS; band++)
                near->factors[band][i][j] = correlations[band];
        }
        for (size_t band = 0; band < ES_BANDS; band++) {
            double *line = near->factors[band][i];
            substitute(((const es_neighbours *)near)->factors[band], i, line);
            line[i] = sqrt(1 + es_tuned.sphere.nugget - es_energy(line, i));
        }
    }
}

double es_sphere_delay(const es_scene *scene, const double vector[3], int ear)
{
    double path = vector[1] > 0 ? -vector[1] : asin(fmin(1, -vector[1]));
    return scene->timing.radius * path * ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S * scene->rate_hz -
           scene->timing.offset[0] * vector[0] -
           scene->timing.offset[1] * vector[1] * (ear ? -1 : 1);
}

es_blend es_sphere_blend(const es_scene *scene, const es_neighbours *near, const double vector[3],
                         int ear)
{
    es_blend blend = {.delay = es_sphere_delay(scene, vector, ear)};
    for (size_t i = 0; i < near->count; i++)
        correlate(scene->bands, square_distance(vector, near->rows[i]->vector), blend.weights[i]);
    for (size_t band = 0; band < ES_BANDS; band++) {
        double x[ES_MOST_NEIGHBOURS];
        for (size_t i = 0; i < near->count; i++)
            x[i] = blend.weights[i][band];
        substitute(near->factors[band], near->count, x);
        blend.unseen[band] = fmax(0, 1 - es_energy(x, near->count));
        for (size_t i = near->count; i-- > 0;) {
            for (size_t j = i + 1; j < near->count; j++)
                x[i] -= near->factors[band][j][i] * x[j];
            blend.weights[i][band] = x[i] /= near->factors[band][i][i];
        }
    }
    for (size_t i = 0; i < near->count; i++) {
        const es_row *row = near->rows[i];
        blend.delay += blend.weights[i][DELAY_BAND] * (row->arrival - es_row_centre(row) -
                                                       es_sphere_delay(scene, row->vector, ear));
    }
    return blend;
}

/* The weight goes straight from one band's centre to the next. */
ES_WIDE static void add_sloped(double *restrict sum, const double *restrict x, int first, int end,
                               double weight, double slope)
{
    for (int bin = first; bin < end; bin++) {
        double gain = weight + slope * (bin - first);
        sum[2L * bin] += gain * x[2L * bin];
        sum[2L * bin + 1] += gain * x[2L * bin + 1];
    }
}

/* sum += x, with a gain for each band. */
static void add_banded(const es_scene *scene, double complex *sum, const double complex *x,
                       const double gains[ES_BANDS])
{
    const es_bands *bands = scene->bands;
    int first = 0;
    for (size_t band = 0; band <= ES_BANDS && first < (int)bands->bins; band++) {
        int end =
            band < ES_BANDS
                ? (int)(bands->centres_hz[band] / scene->rate_hz * (double)scene->fft_size + 0.5)
                : (int)bands->bins;
        double low = gains[es_less(band, 1)];
        double high = gains[ES_MIN(band, ES_BANDS - 1)];
        if (end > first)
            add_sloped((double *)sum, (const double *)x, first, ES_MIN(end, (int)bands->bins), low,
                       (high - low) / (end - first));
        first = end;
    }
}

/* Far from the rows, the population says how the response differs from what they make of it. */
static void add_typical(const es_scene *scene, const es_neighbours *near, const es_blend *blend,
                        double complex *spectrum)
{
    size_t bins = scene->bands->bins;
    ES_AUTO double complex *difference = es_alloc(bins, sizeof *difference);
    double gains[ES_BANDS];
    double size = 0;
    double offset = 0;
    for (size_t i = 0; i < near->count; i++)
        add_banded(scene, difference, scene->typical + near->rows[i]->cell * bins,
                   blend->weights[i]);
    size_t count = ES_MIN(near->count, ES_QUARTERS);
    for (size_t i = 0; i < count; i++) {
        size += es_row_size(scene, near->rows[i]) / (double)count;
        offset += ((double)scene->onset - near->rows[i]->arrival) / (double)count;
    }
    es_add_scaled((double *)difference, (const double *)(scene->typical + near->cell * bins),
                  2 * bins, -1);
    es_delay_spectrum(difference, bins, offset);
    for (size_t band = 0; band < ES_BANDS; band++)
        gains[band] = -es_tuned.sphere.population * size *
                      fmin(1, blend->unseen[TREBLE_BAND] / es_tuned.sphere.population_from - 1);
    add_banded(scene, spectrum, difference, gains);
}

void es_sphere_spectrum(const es_scene *scene, const es_neighbours *near, const es_blend *blend,
                        double centre, double complex *spectrum)
{
    memset(spectrum, 0, scene->bands->bins * sizeof *spectrum);
    for (size_t i = 0; i < near->count; i++)
        add_banded(scene, spectrum, near->rows[i]->source, blend->weights[i]);
    if (blend->unseen[TREBLE_BAND] > es_tuned.sphere.population_from)
        add_typical(scene, near, blend, spectrum);
    es_delay_spectrum(spectrum, scene->bands->bins, centre + blend->delay);
}
