/* Divide by the head-absent reference without smearing echoes back in time.
 *
 * Both signals are damped by exp(-t / T) before the division and the quotient is undamped after it.
 * That changes no quotient, but it fades the room's late sound out of the reference, fills the
 * notches that early echoes cut, and limits the boost below 1 / (2 pi T). The loudspeaker cancels
 * whole, and an echo in the reference can only affect samples that come after it. */
#ifndef ES_DSP_DIVIDE_H
#define ES_DSP_DIVIDE_H

#include "dsp/fft.h"
#include "earshot/set.h"

typedef struct {
    es_fft *fft;
    double complex *inverses[ES_EARS];
    double *damping;
    size_t length;
} es_divider;

/* Prepare the regularised inverses of the left and the right reference, which lie one after the
 * other, for the band from `low_hz` to `high_hz`. */
es_divider *es_divider_new(const double *references, size_t length, double rate_hz, double low_hz,
                           double high_hz);
void es_divider_free(es_divider *divider);
ES_DESTRUCTOR(es_divider, es_divider_free)

/* Divide x, as long as the reference. Lag zero of the quotient is put at index `lead`. */
void es_divide(es_divider *divider, int ear, const double *x, size_t lead, double *quotient,
               size_t quotient_length);

#endif
