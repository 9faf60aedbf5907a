/* The excess phase that all responses of a set share: a crossover's, not an ear's. */
#ifndef ES_HRTF_COMMON_PHASE_H
#define ES_HRTF_COMMON_PHASE_H

#include "core/set.h"
#include "dsp/fft.h"

/* As a spectrum of unit size, which the caller frees, and apart from it the sign of the responses.
 */
double complex *es_common_phase(es_fft *fft, const es_set *set, double *polarity);

/* A copy without it. Magnitudes and the delays between responses are kept. The copy is longer, and
 * starts later by `lead` samples, to hold what the correction moves past either end. */
es_set *es_strip_common_phase(const es_set *set, size_t lead);

#endif
