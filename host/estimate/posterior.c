/* One row's posterior, given its paths and variances. */
#include "estimate/posterior.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/bass.h"
#include "estimate/parameters.h"
#include "estimate/trust.h"

/* The band of the SDR. */
#define LOW_HZ 200.0
#define HIGH_HZ 16000.0

/* Matrices are lower triangles over the prior's window. */
struct es_posterior {
    const es_scene *scene;
    es_variances *variances;
    float *levels;
    double *ear;
    double *factor; /* of E + N, over the known samples */
    size_t known;
    double *scored; /* the correlation of the SDR's band */
};

es_posterior *es_posterior_new(const es_scene *scene)
{
    size_t window = scene->window;
    es_posterior *posterior = es_alloc(1, sizeof *posterior);
    *posterior = (es_posterior){scene,
                                es_variances_new(scene->bands),
                                es_levels_new(scene->bands),
                                es_doubles(window * window),
                                es_doubles(window * window),
                                0,
                                es_doubles(window)};
    double low = 2 * M_PI * LOW_HZ / scene->rate_hz;
    double high = 2 * M_PI * fmin(HIGH_HZ / scene->rate_hz, 7.0 / 16);
    for (size_t lag = 0; lag < window; lag++)
        posterior->scored[lag] =
            (lag ? (sin(high * (double)lag) - sin(low * (double)lag)) / (double)lag : high - low) /
            M_PI;
    return posterior;
}

void es_posterior_free(es_posterior *posterior)
{
    if (!posterior)
        return;
    es_variances_free(posterior->variances);
    free(posterior->levels);
    free(posterior->ear);
    free(posterior->factor);
    free(posterior->scored);
    free(posterior);
}

ES_WIDE static void scale_moments(double *restrict matrix, const float *restrict packed,
                                  const double *restrict sizes, size_t length)
{
    for (size_t n = 0; n < length; packed += ++n)
        for (size_t m = 0; m <= n; m++)
            matrix[n * length + m] = sizes[n] * sizes[m] * packed[m];
}

/* The population's moments are scaled over time to what this row's variance has in most bands.
 * What a band has beyond that is noise, and no band has less. */
static void build_ear(es_posterior *posterior, const es_row *row)
{
    const es_scene *scene = posterior->scene;
    const es_bands *bands = scene->bands;
    const es_ear *ear = &scene->ears->cells[row->cell];
    float *wanted = posterior->variances->parts[ES_EAR];
    ES_AUTO double *gains = es_doubles(bands->frames);
    for (size_t frame = scene->from / bands->hop; frame < bands->frames; frame++) {
        size_t at = frame * ES_BANDS;
        double sum = 0;
        double inverse = 0;
        for (size_t band = 0; band + 1 < ES_BANDS; band++) {
            sum += bands->shares[band] > 0;
            inverse +=
                bands->shares[band] > 0 ? ear->levels[at + band] / (wanted[at + band] + 1e-30) : 0;
        }
        gains[frame] = es_tuned.ear.structured * sum / inverse;
        for (size_t band = 0; band < ES_BANDS; band++) {
            float structured = (float)(gains[frame] * ear->levels[at + band]);
            posterior->levels[at + band] = fmaxf(0, wanted[at + band] - structured);
            posterior->variances->total[at + band] += fmaxf(0, structured - wanted[at + band]);
        }
    }
    ES_AUTO double *sizes = es_doubles(scene->window);
    for (size_t n = 0; n < scene->window; n++)
        sizes[n] = sqrt(gains[(scene->from + n) / bands->hop]);
    scale_moments(posterior->ear, ear->moments, sizes, scene->window);
    es_bands_add_covariance(bands, posterior->levels, scene->from, scene->window, posterior->ear,
                            scene->window);
}

/* The drift's covariance with the known samples of the window, as [shape][sample]. */
static double *drift_covariance(const es_posterior *posterior, const es_row *row)
{
    const es_scene *scene = posterior->scene;
    const double *moments = es_row_spot(scene, row)->drift;
    double *cross = es_doubles(ES_DRIFTS * posterior->known);
    for (size_t i = 0; i < (size_t)ES_DRIFTS * ES_DRIFTS; i++)
        es_add_scaled(cross + i / ES_DRIFTS * posterior->known,
                      scene->drifts + i % ES_DRIFTS * scene->length + scene->from, posterior->known,
                      row->drift * moments[i]);
    return cross;
}

static void build_sum(es_posterior *posterior, const es_row *row, const double *drift, double ridge)
{
    const es_scene *scene = posterior->scene;
    size_t known = posterior->known;
    for (size_t at = 0; at < scene->bands->frames * ES_BANDS; at++) {
        posterior->levels[at] = row->noise[at % ES_BANDS];
        for (size_t part = ES_UNSEEN; part < ES_PARTS; part++)
            posterior->levels[at] += posterior->variances->parts[part][at];
    }
    for (size_t n = 0; n < known; n++) {
        double *line = memcpy(posterior->factor + n * known, posterior->ear + n * scene->window,
                              (n + 1) * sizeof *line);
        for (size_t i = 0; es_row_spot(scene, row)->placement->reference && i < ES_DRIFTS; i++)
            es_add_scaled(line, drift + i * known, n + 1,
                          scene->drifts[i * scene->length + scene->from + n]);
        line[n] *= 1 + ridge;
    }
    es_bands_add_covariance(scene->bands, posterior->levels, scene->from, known, posterior->factor,
                            known);
}

/* Where the variances are right, the innovations are white with unit variance. So their levels say
 * by how much the variances are off. Beyond the window there is only the signal's own level. */
static void find_power(es_posterior *posterior, es_row *row, const double *rest,
                       const double *innovations)
{
    const es_scene *scene = posterior->scene;
    const es_bands *bands = scene->bands;
    size_t end = (scene->from + posterior->known) / bands->hop;
    es_bands_measure(bands, rest, row->power);
    es_bands_measure(bands, innovations, posterior->levels);
    for (size_t frame = 0; frame < end; frame++)
        for (size_t band = 0; band < ES_BANDS; band++)
            row->power[frame * ES_BANDS + band] =
                posterior->variances->total[frame * ES_BANDS + band] *
                posterior->levels[ES_MIN(frame + bands->lags[band], end - 1) * ES_BANDS + band];
}

/* Beyond the prior's window, samples are weighed one by one. So late in a quotient, the lowest band
 * is drift. */
static void weigh_late(const es_posterior *posterior, es_row *row)
{
    const es_scene *scene = posterior->scene;
    size_t end = scene->from + scene->window;
    size_t fade = scene->onset - scene->from;
    double drifting = es_row_spot(scene, row)->placement->reference ? scene->bands->shares[0] : 0;
    for (size_t n = end - fade; n < scene->length; n++) {
        size_t at = n / scene->bands->hop * ES_BANDS;
        const float *ear = posterior->variances->parts[ES_EAR] + at;
        double wanted = es_bands_total(scene->bands, ear) - drifting * ear[0];
        double gain = n < row->known
                          ? wanted / es_bands_total(scene->bands, posterior->variances->total + at)
                          : 0;
        row->estimate[n] *=
            gain + (1 - gain) * es_ramp(((double)end - (double)n) / (double)(fade + 1));
    }
}

void es_posterior_solve(es_posterior *posterior, es_row *row, float *doubt)
{
    const double *rest = row->rest;
    const es_scene *scene = posterior->scene;
    size_t known = posterior->known = ES_MIN(scene->window, row->known - scene->from);
    es_shape_ear(scene, row);
    es_variances_of(scene, row, posterior->variances);
    build_ear(posterior, row);
    ES_AUTO double *drift = drift_covariance(posterior, row);
    for (int tries = 0; tries < 8; tries++) { /* rounding can spoil a very wide range of levels */
        build_sum(posterior, row, drift, 1e-10 * pow(100, tries));
        if (es_cholesky(posterior->factor, known))
            break;
    }
    ES_AUTO double *surprise = es_doubles(scene->length);
    memcpy(surprise + scene->from, rest + scene->from, known * sizeof *rest);
    es_whiten(posterior->factor, known, known, surprise + scene->from, 1);
    if (scene->keep && known < scene->window)
        es_doubt_last_samples(scene, surprise + scene->from, known);
    find_power(posterior, row, rest, surprise);
    if (scene->keep)
        row->trial = es_try_prior(scene, row, posterior->factor, known, surprise + scene->from);
    es_whiten_transposed(posterior->factor, known, surprise + scene->from);

    memcpy(row->estimate, rest, scene->length * sizeof *rest);
    for (size_t i = 0; i < ES_DRIFTS; i++)
        es_add_scaled(row->estimate, scene->drifts + i * scene->length, scene->length,
                      -es_dot(drift + i * known, surprise + scene->from, known));
    es_symmetric_times(posterior->ear, scene->window, surprise + scene->from,
                       row->estimate + scene->from);
    weigh_late(posterior, row);
    for (size_t at = 0; at < scene->bands->frames * ES_BANDS; at++) {
        float ear = posterior->variances->parts[ES_EAR][at];
        doubt[at] = at / ES_BANDS * scene->bands->hop < row->known
                        ? ear * fmaxf(0, 1 - ear / posterior->variances->total[at])
                        : ear;
    }
}

double *es_posterior_products(const es_posterior *posterior, double *vectors, size_t count)
{
    size_t known = posterior->known;
    for (size_t i = 1; known < posterior->scene->window && i < count; i++)
        memmove(vectors + i * known, vectors + i * posterior->scene->window,
                known * sizeof *vectors);
    es_whiten(posterior->factor, known, known, vectors, count);
    return es_gram(vectors, count, known);
}

/* The energy in the SDR's band that these levels have from one sample up to another. */
static double scored_energy(const es_bands *bands, const float *levels, size_t step, size_t first,
                            size_t end)
{
    double sum = 0;
    for (size_t frame = first / bands->hop; frame < end / bands->hop; frame++)
        for (size_t band = 0; band + 1 < ES_BANDS; band++)
            sum += (band ? 1 : 0.5) * bands->shares[band] * levels[frame * step + band] *
                   (double)bands->hop;
    return sum;
}

void es_posterior_assess(es_posterior *posterior, es_row *row, const float *doubt)
{
    const es_scene *scene = posterior->scene;
    size_t window = scene->window;
    size_t known = posterior->known;
    double *covariance = posterior->ear;
    ES_AUTO double *seen = es_doubles(window * known);
    for (size_t n = 0; n < window; n++)
        for (size_t m = 0; m < known; m++)
            seen[n * known + m] = covariance[ES_MAX(n, m) * window + ES_MIN(n, m)];
    es_whiten(posterior->factor, known, known, seen, window);
    es_subtract_gram(covariance, seen, window, known);
    double error = 0;
    for (size_t n = 0; n < window; n++)
        for (size_t m = 0; m <= n; m++)
            error += (m < n ? 2 : 1) * posterior->scored[n - m] * covariance[n * window + m];
    row->error = fmax(0, error) +
                 scored_energy(scene->bands, doubt, ES_BANDS, scene->from + window, scene->length) +
                 scored_energy(scene->bands, row->noise, 0, 0, scene->from);
    row->noise_error =
        scored_energy(scene->bands, row->noise, 0, 0, scene->onset + 2 * scene->ears->prior->early);
    if (!es_row_spot(scene, row)->placement->reference)
        return;
    ES_AUTO double *waves = es_bass_probes(scene);
    row->bass = es_doubles(ES_PROBES * scene->length);
    for (size_t probe = 0; probe < ES_PROBES; probe++)
        es_symmetric_times(covariance, window, waves + probe * scene->length + scene->from,
                           row->bass + probe * scene->length + scene->from);
}
