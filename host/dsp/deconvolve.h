/* From a recording of any sweep to an impulse response. */
#ifndef ES_DSP_DECONVOLVE_H
#define ES_DSP_DECONVOLVE_H

#include "dsp/fft.h"

typedef struct es_deconvolver es_deconvolver;

/* Prepare for recordings of up to `longest` samples. */
es_deconvolver *es_deconvolver_new(const double *sweep, size_t length, size_t longest,
                                   double rate_hz);
es_deconvolver *es_deconvolver_copy(const es_deconvolver *deconvolver);
void es_deconvolver_free(es_deconvolver *deconvolver);
ES_DESTRUCTOR(es_deconvolver, es_deconvolver_free)

/* The response, with lag zero at index `lead`, which may be as large as the sweep is long. */
void es_deconvolve(es_deconvolver *deconvolver, const double *recording, size_t length, size_t lead,
                   double *response, size_t response_length);
/* Turn a response back into what the sweep made of it. */
void es_reconvolve(es_deconvolver *deconvolver, double *response, size_t length);

#endif
