/* The noise in each row. */
#include "estimate/noise.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

#define FLOOR 1e-10      /* which keeps every covariance positive definite */
#define POOLED_COUNT 4.0 /* samples' worth of say that the placement's other rows have */

enum { DRIFT_BANDS = 4 };

/* Legendre polynomials over a row, of unit energy. */
static double *drift_shapes(size_t length)
{
    double *shapes = es_doubles(ES_DRIFTS * length);
    for (size_t order = 0; order < ES_DRIFTS; order++) {
        double *shape = shapes + order * length;
        for (size_t n = 0; n < length; n++)
            shape[n] = pow(2 * (double)n / (double)length - 1, (double)order);
        for (const double *lower = shapes; lower < shape; lower += length)
            es_add_scaled(shape, lower, length, -es_dot(shape, lower, length));
        es_scale(shape, length, 1 / sqrt(es_energy(shape, length)));
    }
    return shapes;
}

/* Fill x with a row's noise, and give how many samples there are. */
static size_t excerpt(const es_scene *scene, const es_quotients *quotients, const es_row *row,
                      double *x)
{
    const es_set *set = quotients->noise ? quotients->noise : quotients->responses;
    long spare = (long)set->length - (long)scene->length;
    long first = quotients->noise ? ES_MAX(0, ES_MIN(row->first, spare))
                                  : ES_MAX(0, row->first - (long)scene->length);
    size_t count = quotients->noise ? ES_MIN(set->length, scene->length)
                                    : (size_t)ES_MAX(0, row->first - first);
    memset(x, 0, scene->length * sizeof *x);
    es_window(es_set_response(set, row->pose->index, row->ear), set->length, first, x, count);
    es_scale(x, count, 1 / scene->scale);
    return count;
}

static void take_out_drift(const es_scene *scene, double *x, double sizes[ES_DRIFTS])
{
    for (size_t i = 0; i < ES_DRIFTS; i++) {
        sizes[i] = es_dot(x, scene->drifts + i * scene->length, scene->length);
        es_add_scaled(x, scene->drifts + i * scene->length, scene->length, -sizes[i]);
    }
}

/* One row holds a single draw of the drift. So its shape is pooled over the placement, and its size
 * follows the rest of the row's noise. */
static void add_drift(const es_scene *scene, es_spot *spot, es_row *row,
                      const double sizes[ES_DRIFTS])
{
    row->drift = 0;
    for (size_t band = 0; band < DRIFT_BANDS; band++)
        row->drift += scene->bands->shares[band] * row->noise[band];
    /* The reference's own rumble doubles it. */
    es_add_moments(spot->drift, sizes, 1, ES_DRIFTS,
                   2 / (row->drift * (double)(spot->count * ES_EARS)));
}

/* `found` is [band][row] of the placement. A narrow band holds few samples, so there a row's level
 * is drawn toward the usual one. The reference was about as noisy as the usual take, and its noise
 * comes through the ear's response; half of that is a phase that all rows share, and does no harm.
 */
static void settle(const es_scene *scene, const es_spot *spot, const double *found,
                   const double *counts)
{
    size_t rows = spot->count * ES_EARS;
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    ES_AUTO double complex *direct = es_fft_spectrum(fft);
    double usual[ES_BANDS];
    for (size_t band = 0; band < ES_BANDS; band++)
        usual[band] = es_quantile(found + band * rows, rows, 0.55);
    for (size_t i = 0; i < rows; i++) {
        es_row *row = &scene->rows[spot->first * ES_EARS + i];
        double gains[ES_BANDS] = {0};
        es_fft_forward(fft, row->estimate, scene->length, direct);
        if (spot->placement->reference)
            es_bands_of_spectrum(scene->bands, direct, gains);
        for (size_t band = 0; band < ES_BANDS; band++) {
            double count = counts[i] * scene->bands->shares[band];
            double own = (count * found[band * rows + i] + POOLED_COUNT * usual[band]) /
                         (count + POOLED_COUNT);
            row->noise[band] =
                (float)(FLOOR + own +
                        usual[band] / 2 * fmin(100, gains[band] * scene->scale * scene->scale));
        }
    }
}

void es_read_noise(es_scene *scene, const es_quotients *quotients)
{
    scene->drifts = drift_shapes(scene->length);
    ES_AUTO double *x = es_doubles(scene->length);
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++) {
        size_t rows = spot->count * ES_EARS;
        ES_AUTO double *found = es_doubles(ES_BANDS * rows);
        ES_AUTO double *drifts = es_doubles(ES_DRIFTS * rows);
        ES_AUTO double *counts = es_doubles(rows);
        for (size_t i = 0; i < rows; i++) {
            size_t count = excerpt(scene, quotients, &scene->rows[spot->first * ES_EARS + i], x);
            double levels[ES_BANDS];
            if (spot->placement->reference)
                take_out_drift(scene, x, drifts + i * ES_DRIFTS);
            es_bands_of_noise(scene->bands, fft, x, count, levels);
            counts[i] = (double)count;
            for (size_t band = 0; band < ES_BANDS; band++)
                found[band * rows + i] = levels[band];
        }
        settle(scene, spot, found, counts);
        for (size_t i = 0; i < rows; i++)
            add_drift(scene, spot, &scene->rows[spot->first * ES_EARS + i], drifts + i * ES_DRIFTS);
    }
}
