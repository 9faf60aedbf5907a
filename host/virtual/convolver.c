/* Block-by-block convolution of one signal with a long two-channel response (overlap-save). */
#include "virtual/convolver.h"

#include "dsp/fft.h"
#include "dsp/vector.h"

enum { PAIR = 2 * ES_BLOCK };

struct es_convolver {
    es_fft *fft;
    size_t parts;
    double complex *response; /* [channel][part][bin] */
    double complex *history;  /* [part][bin], a ring */
    bool *sounding;           /* which entries of the ring are not silence */
    size_t newest;
    double recent[PAIR];
};

es_convolver *es_convolver_new(void)
{
    es_convolver *convolver = es_alloc(1, sizeof *convolver);
    convolver->fft = es_fft_new(PAIR);
    return convolver;
}

void es_convolver_free(es_convolver *convolver)
{
    if (!convolver)
        return;
    es_fft_free(convolver->fft);
    free(convolver->response);
    free(convolver->history);
    free(convolver->sounding);
    free(convolver);
}

void es_convolver_set(es_convolver *convolver, const es_sound *response)
{
    size_t bins = convolver->fft->bins;
    if (!convolver->parts) {
        convolver->parts = (response->frames + ES_BLOCK - 1) / ES_BLOCK;
        convolver->response = es_alloc(2 * convolver->parts * bins, sizeof(double complex));
        convolver->history = es_alloc(convolver->parts * bins, sizeof(double complex));
        convolver->sounding = es_alloc(convolver->parts, sizeof(bool));
    }
    for (size_t channel = 0; channel < 2; channel++)
        for (size_t part = 0; part < convolver->parts; part++)
            es_fft_forward(convolver->fft, es_sound_channel(response, channel) + part * ES_BLOCK,
                           ES_MIN(ES_BLOCK, response->frames - part * ES_BLOCK),
                           convolver->response + (channel * convolver->parts + part) * bins);
}

static void add_channel(es_convolver *convolver, size_t channel, double *out)
{
    size_t bins = convolver->fft->bins;
    double complex sum[ES_BLOCK + 1] = {0};
    bool any = false;
    for (size_t age = 0; age < convolver->parts; age++) {
        size_t slot = (convolver->newest + convolver->parts - age) % convolver->parts;
        const double complex *past = convolver->history + slot * bins;
        const double complex *part =
            convolver->response + (channel * convolver->parts + age) * bins;
        if (!convolver->sounding[slot])
            continue;
        for (size_t bin = 0; bin < bins; bin++)
            sum[bin] += past[bin] * part[bin];
        any = true;
    }
    if (!any)
        return;
    double both[PAIR];
    es_fft_inverse(convolver->fft, sum, both, PAIR);
    es_add_scaled(out, both + ES_BLOCK, ES_BLOCK, 1);
}

void es_convolver_run(es_convolver *convolver, const double *in, double out[2][ES_BLOCK])
{
    if (!convolver->parts)
        return;
    memcpy(convolver->recent, convolver->recent + ES_BLOCK, ES_BLOCK * sizeof *in);
    memcpy(convolver->recent + ES_BLOCK, in, ES_BLOCK * sizeof *in);
    size_t slot = convolver->newest = (convolver->newest + 1) % convolver->parts;
    convolver->sounding[slot] = es_peak(convolver->recent, PAIR) > 0;
    if (convolver->sounding[slot])
        es_fft_forward(convolver->fft, convolver->recent, PAIR,
                       convolver->history + slot * convolver->fft->bins);
    for (size_t channel = 0; channel < 2; channel++)
        add_channel(convolver, channel, out[channel]);
}
