/* What is expected of an ear's response from each direction before it is heard. */
#include "estimate/ears.h"

#include "core/parallel.h"
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"

es_ears *es_ears_new(const es_prior *prior, const es_bands *bands, size_t from, double coherence_s)
{
    es_ears *ears = es_alloc(1, sizeof *ears);
    ears->prior = prior;
    ears->bands = bands;
    ears->from = from;
    ears->coherence_s = coherence_s;
    return ears;
}

static void forget(es_ears *ears)
{
    for (size_t cell = 0; cell < ES_CELLS; cell++) {
        es_free_indirect(&ears->cells[cell].moments);
        es_free_indirect(&ears->cells[cell].levels);
    }
    free(ears->colour);
}

void es_ears_free(es_ears *ears)
{
    if (ears)
        forget(ears);
    free(ears);
}

void es_ears_set_colour(es_ears *ears, double *colour)
{
    if (colour || ears->colour)
        forget(ears);
    ears->colour = colour;
}

/* Other labs' ears and equipment differ from the population's, most of all in how samples that lie
 * far apart go together. */
static void loosen(const es_prior *prior, double coherence_s, double *moments)
{
    size_t length = prior->length;
    ES_AUTO double *variance = es_doubles(length);
    ES_AUTO double *taper = es_doubles(length);
    for (size_t n = 0; n < length; n++) {
        variance[n] = moments[n * (length + 1)];
        taper[n] = exp(-pow((double)n / (coherence_s * prior->rate_hz), 2) / 2) + 1e-12;
    }
    double early = es_mean(variance + prior->lead, prior->early) * (double)prior->early + 1e-12;
    for (size_t n = 0; n < length; n++) {
        for (size_t m = 0; m < length; m++)
            moments[n * length + m] *= taper[n > m ? n - m : m - n];
        size_t first = es_less(n, prior->lead / 2);
        double around = es_mean(variance + first, ES_MIN(length - first, prior->lead + 1));
        moments[n * (length + 1)] +=
            es_tuned.ear.ridge * around + early * (n < prior->lead ? es_tuned.ear.ringing : 1e-8);
    }
}

static double *coloured(const double *moments, const double *taps, size_t length)
{
    ES_AUTO double *filter = es_doubles(length * length);
    for (size_t n = 0; n < length; n++)
        for (size_t lag = 0; lag <= n; lag++)
            filter[n * length + n - lag] = taps[lag];
    return es_transform_moments(filter, length, moments, length);
}

/* Column n of the Cholesky factor is all that sample n's own surprise sets ringing. Its spectrum is
 * read where it can ring out, and carried on from there. */
static void find_levels(const es_ears *ears, const double *factor, float *levels)
{
    const es_bands *bands = ears->bands;
    size_t length = ears->prior->length;
    size_t last = length - ears->prior->early;
    ES_OWNED(es_fft) *fft = es_fft_new(2 * (bands->bins - 1));
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double *column = es_doubles(length);
    double powers[ES_BANDS] = {0};
    double decay =
        es_db_gain(-2e3 * es_tuned.ear.decay_db_ms * (double)bands->hop / bands->rate_hz);
    for (size_t frame = ears->from / bands->hop; frame < bands->frames; frame++) {
        size_t n = es_less(frame * bands->hop + bands->hop / 2, ears->from);
        for (size_t m = n; n < last && m < length; m++)
            column[m - n] = factor[m * length + n];
        if (n < last) {
            es_fft_forward(fft, column, length - n, spectrum);
            es_bands_of_spectrum(bands, spectrum, powers);
        } else {
            es_scale(powers, ES_BANDS, decay);
        }
        for (size_t band = 0; band < ES_BANDS; band++)
            levels[frame * ES_BANDS + band] = (float)powers[band];
    }
}

typedef struct {
    es_ears *ears;
    const bool *wanted;
} order;

static void prepare_cell(void *context, size_t cell, size_t worker)
{
    (void)worker;
    const order *in = context;
    es_ear *ear = &in->ears->cells[cell];
    if (!in->wanted[cell] || ear->moments)
        return;
    size_t length = in->ears->prior->length;
    ES_AUTO double *plain = es_prior_moments(in->ears->prior, cell);
    loosen(in->ears->prior, in->ears->coherence_s, plain);
    ES_AUTO double *moments =
        in->ears->colour ? coloured(plain, in->ears->colour, length) : es_steal(&plain);
    float *packed = ear->moments = es_alloc(length * (length + 1) / 2, sizeof(float));
    for (size_t n = 0; n < length; n++) {
        moments[n * (length + 1)] *= 1 + 1e-5; /* more than single precision loses */
        for (size_t m = 0; m <= n; m++)
            *packed++ = (float)moments[n * length + m];
    }
    es_cholesky(moments, length); /* a product L L^T plus a ridge is positive definite */
    ear->levels = es_levels_new(in->ears->bands);
    find_levels(in->ears, moments, ear->levels);
}

void es_ears_prepare(es_ears *ears, const bool wanted[ES_CELLS])
{
    es_parallel(ES_CELLS, prepare_cell, &(order){ears, wanted});
}

double es_ear_energy(const es_ears *ears, size_t cell, size_t count)
{
    double sum = 0;
    for (size_t n = ears->prior->lead; n < ears->prior->lead + count; n++)
        sum += ears->cells[cell].moments[n * (n + 3) / 2];
    return sum;
}
