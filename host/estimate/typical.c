/* The population's typical response from each direction. */
#include "estimate/typical.h"

#include "core/parallel.h"
#include "dsp/vector.h"

typedef struct {
    const es_scene *scene;
    double complex *spectra;
} order;

static void transform_cell(void *context, size_t cell, size_t worker)
{
    (void)worker;
    const order *in = context;
    const es_prior *prior = in->scene->ears->prior;
    ES_OWNED(es_fft) *fft = es_fft_new(in->scene->fft_size);
    ES_AUTO double *typical = es_prior_typical(prior, cell);
    es_fft_forward(fft, typical, prior->length, in->spectra + cell * fft->bins);
    es_delay_spectrum(in->spectra + cell * fft->bins, fft->bins, -(double)prior->lead);
}

double complex *es_typical_spectra(const es_scene *scene)
{
    size_t bins = scene->bands->bins;
    double complex *spectra = es_alloc(ES_CELLS * bins, sizeof *spectra);
    ES_AUTO double complex *own = es_alloc(bins, sizeof *own);
    ES_AUTO double complex *cross = es_alloc(bins, sizeof *cross);
    ES_AUTO double *powers = es_doubles(bins);
    es_parallel(ES_CELLS, transform_cell, &(order){scene, spectra});
    for (const es_row *row = scene->rows; row < scene->rows + scene->row_count; row++) {
        es_delay_spectrum(memcpy(own, row->source, bins * sizeof *own), bins,
                          row->arrival - (double)scene->onset);
        for (size_t bin = 0; bin < bins; bin++) {
            double complex typical = es_row_size(scene, row) * spectra[row->cell * bins + bin];
            cross[bin] += own[bin] * conj(typical);
            powers[bin] += es_power(typical);
        }
    }
    for (size_t at = 0; at < ES_CELLS * bins; at++)
        spectra[at] *= cross[at % bins] / (powers[at % bins] + 0.01 * powers[0] + 1e-30);
    return spectra;
}
