/* From a recording of any sweep to an impulse response. */
#include "dsp/deconvolve.h"

#include "dsp/vector.h"

#define BASS_HZ 150.0

es_deconvolver *es_deconvolver_new(const double *sweep, size_t length, size_t longest,
                                   double rate_hz)
{
    es_deconvolver *deconvolver = es_alloc(1, sizeof *deconvolver);
    es_fft *fft = deconvolver->fft = es_fft_new(longest + length);
    double complex *inverse = deconvolver->inverse = es_fft_spectrum(fft);
    es_fft_forward(fft, sweep, length, inverse);

    /* The floor lies 30 dB below the sweep's level at its weakest useful frequencies. A floor set
     * from the spectrum's peak would dull the treble of an exponential sweep. */
    size_t top = (size_t)((double)fft->size * fmin(0.45, 16000 / rate_hz));
    double powers[256];
    for (size_t i = 0; i < ES_COUNT(powers); i++)
        powers[i] = es_power(inverse[top * i / ES_COUNT(powers)]);
    double floor = fmax(1e-3 * es_quantile(powers, ES_COUNT(powers), 0.5),
                        1e-8 * es_peak_power(inverse, fft->bins));

    /* Below the sweep's start the floor is far higher, or the room's rumble would swamp the
     * response. */
    ES_AUTO double *floors = es_doubles(fft->bins);
    size_t bass = es_fft_bin(fft, BASS_HZ, rate_hz);
    for (size_t bin = fft->bins; bin-- > 0;)
        floors[bin] = bin < bass
                          ? fmax(floors[bin + 1], 0.03 * es_ramp(1 - (double)bin / (double)bass) *
                                                      es_power(inverse[bin]))
                          : floor;

    /* What the floor takes away is given minimum phase, so nothing rings before an arrival. */
    ES_AUTO double complex *kept = es_fft_spectrum(fft);
    for (size_t bin = 0; bin < fft->bins; bin++)
        kept[bin] = fmax(es_power(inverse[bin]) / (es_power(inverse[bin]) + floors[bin]), 1e-4);
    es_minimum_phase(fft, kept, 0);
    for (size_t bin = 0; bin < fft->bins; bin++)
        inverse[bin] = conj(inverse[bin]) / (es_power(inverse[bin]) + floors[bin]) * kept[bin] /
                       cabs(kept[bin]);
    return deconvolver;
}

es_deconvolver *es_deconvolver_copy(const es_deconvolver *deconvolver)
{
    es_deconvolver *copy = es_alloc(1, sizeof *copy);
    copy->fft = es_fft_new(deconvolver->fft->size);
    copy->inverse = memcpy(es_fft_spectrum(copy->fft), deconvolver->inverse,
                           copy->fft->bins * sizeof *copy->inverse);
    return copy;
}

void es_deconvolver_free(es_deconvolver *deconvolver)
{
    if (!deconvolver)
        return;
    es_fft_free(deconvolver->fft);
    free(deconvolver->inverse);
    free(deconvolver);
}

void es_deconvolve(es_deconvolver *deconvolver, const double *recording, size_t length, size_t lead,
                   double *response, size_t response_length)
{
    es_fft *fft = deconvolver->fft;
    es_fft_filter(fft, deconvolver->inverse, recording, length, fft->time, fft->size);
    es_window(fft->time, fft->size, -(long)lead, response, response_length);
    memcpy(response, fft->time + fft->size - lead,
           ES_MIN(lead, response_length) * sizeof *response);
}
