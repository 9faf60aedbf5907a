/* Look for an echo that turns with the table. */
#include "estimate/scan.h"

#include "dsp/fft.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/between.h"

enum { SLOTS = 72 }; /* azimuths, 5 degrees apart */

#define WEAKEST_WITH_REFERENCE 0.05
#define WEAKEST_ALONE 0.2

typedef struct {
    es_fft *fft;
    double complex *early; /* [slot][ear][bin] */
    double complex *late;  /* [row][bin] */
    double *weights;       /* by bin: the band that is used, flattened */
    double *energies;      /* [slot][ear], of the weighted early part */
} spectra;

/* The part of a response before a place, or the part after it. */
static void transform_part(es_fft *fft, double *x, size_t length, double place, double ramp,
                           bool late, double complex *spectrum)
{
    for (size_t n = 0; n < length; n++)
        x[n] *= es_ramp((late ? 1 : -1) * ((double)n - place) / ramp + 0.5);
    es_fft_forward(fft, x, length, spectrum);
}

static void prepare(const es_ring *ring, const es_set *set, spectra *all)
{
    size_t bins = all->fft->bins;
    double ms = 1e-3 * set->rate_hz;
    ES_AUTO double *lags = es_between_lags(ring, set);
    ES_AUTO double *x = es_doubles(set->length);
    for (size_t i = 0; i < (size_t)SLOTS * ES_EARS; i++) {
        size_t slot = i / ES_EARS;
        es_between(set, lags, 360.0 * (double)slot / SLOTS, (int)(i % ES_EARS), 0, x);
        double onset = (double)es_onset(x, (size_t)(3.5 * ms), (size_t)(0.6 * ms));
        transform_part(all->fft, x, set->length, onset + 0.5 * ms, 0.3 * ms, false,
                       all->early + i * bins);
        for (size_t bin = 0; bin < bins; bin++)
            all->weights[bin] += es_power(all->early[i * bins + bin]);
    }
    for (size_t row = 0; row < es_set_rows(set); row++) {
        memcpy(x, es_set_row(set, row), set->length * sizeof *x);
        transform_part(all->fft, x, set->length, (double)ring->rows[row].onset + 0.3 * ms, 0.2 * ms,
                       true, all->late + row * bins);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        double hz = es_fft_hz(all->fft, bin, set->rate_hz);
        double top_hz = fmin(13000, 0.45 * set->rate_hz);
        all->weights[bin] = es_ramp((hz - 500) / 2000) * es_ramp((top_hz - hz) / (0.6 * top_hz)) /
                            (all->weights[bin] + 1e-300);
        for (size_t i = 0; i < (size_t)SLOTS * ES_EARS; i++)
            all->energies[i] += 2 * all->weights[bin] * es_power(all->early[i * bins + bin]) /
                                (double)all->fft->size;
    }
}

/* For each delay, the gain of the copy from `turn` slots further round. */
static void correlate(const es_set *set, const spectra *all, size_t turn, double *gains,
                      size_t count)
{
    size_t bins = all->fft->bins;
    ES_AUTO double complex *cross = es_fft_spectrum(all->fft);
    double energy = 0;
    size_t covered = 0;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        size_t slot =
            (size_t)lround(es_wrap_360(set->directions[row / ES_EARS].azimuth_deg) / 360 * SLOTS);
        size_t source = (slot + turn) % SLOTS * ES_EARS + row % ES_EARS;
        const double complex *late = all->late + row * bins;
        const double complex *early = all->early + source * bins;
        for (size_t bin = 0; bin < bins; bin++)
            cross[bin] += all->weights[bin] * late[bin] * conj(early[bin]);
        energy += all->energies[source];
        covered += all->energies[source] > 0;
    }
    es_fft_inverse(all->fft, cross, gains, count);
    es_scale(gains, count, 2 * covered > es_set_rows(set) && energy > 0 ? 1 / energy : 0);
}

static bool worth_trying(const es_ring *ring, const es_echoes *tried, double delay_s,
                         double azimuth_deg)
{
    const es_echo *before = es_echoes_near(tried, delay_s, 0.15e-3);
    if (before && fabs(es_wrap_180(before->azimuth_deg - azimuth_deg)) < 40)
        return false;
    if (!ring->reference)
        return delay_s > 0.45e-3;
    return es_echoes_near(&ring->reference->echoes[ES_LEFT], delay_s, 0.2e-3) ||
           es_echoes_near(&ring->reference->echoes[ES_RIGHT], delay_s, 0.2e-3);
}

bool es_scan(const es_ring *ring, const es_set *set, const es_echoes *tried, es_echo *found)
{
    size_t count = es_samples(ES_LATEST_PEELED_S, set->rate_hz);
    ES_OWNED(es_fft) *fft = es_fft_new(set->length + count / 2);
    ES_AUTO double complex *early = es_alloc(fft->bins * SLOTS * ES_EARS, sizeof *early);
    ES_AUTO double complex *late = es_alloc(fft->bins * es_set_rows(set), sizeof *late);
    ES_AUTO double *weights = es_doubles(fft->bins);
    ES_AUTO double *energies = es_doubles((size_t)SLOTS * ES_EARS);
    ES_AUTO double *gains = es_doubles(count + 1);
    spectra all = {fft, early, late, weights, energies};
    prepare(ring, set, &all);
    double weakest = ring->reference ? WEAKEST_WITH_REFERENCE : WEAKEST_ALONE;
    double best = weakest;
    for (size_t turn = 2; turn < SLOTS - 1; turn++) {
        double azimuth_deg = es_wrap_180(360.0 * (double)turn / SLOTS);
        correlate(set, &all, turn, gains, count + 1);
        for (size_t n = es_samples(0.25e-3, set->rate_hz); n < count; n++) {
            double delay_s =
                ((double)n + es_vertex(gains[n - 1], gains[n], gains[n + 1])) / set->rate_hz;
            if (gains[n] > best && gains[n] >= fmax(gains[n - 1], gains[n + 1]) &&
                worth_trying(ring, tried, delay_s, azimuth_deg)) {
                best = gains[n];
                *found = (es_echo){delay_s, es_power_db(best * best), azimuth_deg};
            }
        }
    }
    return best > weakest;
}
