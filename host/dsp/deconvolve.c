/* From a recording of any sweep to an impulse response. */
#include "dsp/deconvolve.h"

#include <fftw3.h>

#include "core/lock.h"
#include "dsp/vector.h"

#define BASS_HZ 150.0

enum { INVERSE, SWEEP, FILTERS };

/* Recordings are filtered in single precision. That is twice as fast, and its rounding lies about
 * 130 dB below the response's peak. */
struct es_deconvolver {
    size_t size;
    size_t bins;
    float *time;
    float complex *spectrum;
    float complex *filters; /* the inverse and the sweep, each with a peak of 1 against overflow */
    double gains[FILTERS];
    fftwf_plan forward;
    fftwf_plan backward;
};

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

static es_deconvolver *prepare(size_t size)
{
    es_deconvolver *out = es_alloc(1, sizeof *out);
    out->size = size;
    out->bins = size / 2 + 1;
    out->time = es_alloc(size, sizeof *out->time);
    out->spectrum = es_alloc(out->bins, sizeof *out->spectrum);
    out->filters = es_alloc(FILTERS * out->bins, sizeof *out->filters);
    ES_LOCKED(&planner);
    out->forward = fftwf_plan_dft_r2c_1d((int)size, out->time, out->spectrum, FFTW_ESTIMATE);
    out->backward = fftwf_plan_dft_c2r_1d((int)size, out->spectrum, out->time, FFTW_ESTIMATE);
    return out;
}

static double complex *invert(es_fft *fft, const double *sweep, size_t length, double rate_hz)
{
    double complex *inverse = es_fft_spectrum(fft);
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
    return inverse;
}

static void keep(es_deconvolver *deconvolver, size_t filter, const double complex *spectrum)
{
    double peak = sqrt(es_peak_power(spectrum, deconvolver->bins)) + 1e-300;
    for (size_t bin = 0; bin < deconvolver->bins; bin++)
        deconvolver->filters[filter * deconvolver->bins + bin] =
            (float complex)(spectrum[bin] / peak);
    deconvolver->gains[filter] = peak / (double)deconvolver->size;
}

es_deconvolver *es_deconvolver_new(const double *sweep, size_t length, size_t longest,
                                   double rate_hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(longest + length);
    ES_AUTO double complex *inverse = invert(fft, sweep, length, rate_hz);
    es_deconvolver *deconvolver = prepare(fft->size);
    keep(deconvolver, INVERSE, inverse);
    es_fft_forward(fft, sweep, length, inverse);
    keep(deconvolver, SWEEP, inverse);
    return deconvolver;
}

es_deconvolver *es_deconvolver_copy(const es_deconvolver *deconvolver)
{
    es_deconvolver *copy = prepare(deconvolver->size);
    memcpy(copy->filters, deconvolver->filters, FILTERS * copy->bins * sizeof *copy->filters);
    memcpy(copy->gains, deconvolver->gains, sizeof copy->gains);
    return copy;
}

void es_deconvolver_free(es_deconvolver *deconvolver)
{
    if (!deconvolver)
        return;
    ES_LOCKED(&planner);
    fftwf_destroy_plan(deconvolver->forward);
    fftwf_destroy_plan(deconvolver->backward);
    free(deconvolver->time);
    free(deconvolver->spectrum);
    free(deconvolver->filters);
    free(deconvolver);
}

static void run(es_deconvolver *deconvolver, size_t filter, const double *recording, size_t length,
                size_t lead, double *response, size_t response_length)
{
    size_t size = deconvolver->size;
    float *time = deconvolver->time;
    double gain = deconvolver->gains[filter];
    length = ES_MIN(length, size - lead);
    memset(time, 0, lead * sizeof *time);
    for (size_t n = 0; n < length; n++)
        time[lead + n] = (float)recording[n];
    memset(time + lead + length, 0, (size - lead - length) * sizeof *time);
    fftwf_execute(deconvolver->forward);
    for (size_t bin = 0, bins = deconvolver->bins; bin < bins; bin++)
        deconvolver->spectrum[bin] *= deconvolver->filters[filter * bins + bin];
    fftwf_execute(deconvolver->backward);
    size_t known = ES_MIN(response_length, size);
    for (size_t n = 0; n < known; n++)
        response[n] = gain * time[n];
    memset(response + known, 0, (response_length - known) * sizeof *response);
}

void es_deconvolve(es_deconvolver *deconvolver, const double *recording, size_t length, size_t lead,
                   double *response, size_t response_length)
{
    run(deconvolver, INVERSE, recording, length, lead, response, response_length);
}

void es_reconvolve(es_deconvolver *deconvolver, double *response, size_t length)
{
    run(deconvolver, SWEEP, response, length, 0, response, length);
}
