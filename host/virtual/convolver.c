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
    double complex *fading;   /* the response before, */
    size_t fade_blocks;       /* over how many blocks it fades, */
    size_t faded;             /* and how many of those have passed */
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
    free(convolver->fading);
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

void es_convolver_glide(es_convolver *convolver, const es_sound *response, size_t blocks)
{
    size_t count = 2 * convolver->parts * convolver->fft->bins;
    convolver->fade_blocks = es_convolver_is_ringing(convolver) ? blocks : 0;
    convolver->faded = 0;
    if (convolver->fade_blocks) {
        double complex *spare =
            convolver->fading ? convolver->fading : es_alloc(count, sizeof *spare);
        convolver->fading = convolver->response;
        convolver->response = spare;
    }
    es_convolver_set(convolver, response);
}

bool es_convolver_is_ringing(const es_convolver *convolver)
{
    return convolver->parts && memchr(convolver->sounding, true, convolver->parts);
}

/* The gain goes from `first` to `last` over the block. */
static void add_channel(es_convolver *convolver, const double complex *response, size_t channel,
                        double first, double last, double *out)
{
    size_t bins = convolver->fft->bins;
    double complex sum[ES_BLOCK + 1] = {0};
    bool any = false;
    for (size_t age = 0; age < convolver->parts; age++) {
        size_t slot = (convolver->newest + convolver->parts - age) % convolver->parts;
        const double complex *past = convolver->history + slot * bins;
        const double complex *part = response + (channel * convolver->parts + age) * bins;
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
    for (size_t n = 0; n < ES_BLOCK; n++)
        out[n] += both[ES_BLOCK + n] * (first + (last - first) * (double)(n + 1) / ES_BLOCK);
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
    bool fades = convolver->faded < convolver->fade_blocks;
    double first = fades ? (double)convolver->faded++ / (double)convolver->fade_blocks : 1;
    double last = fades ? (double)convolver->faded / (double)convolver->fade_blocks : 1;
    for (size_t channel = 0; channel < 2; channel++) {
        add_channel(convolver, convolver->response, channel, first, last, out[channel]);
        if (fades)
            add_channel(convolver, convolver->fading, channel, 1 - first, 1 - last, out[channel]);
    }
}
