/* Transfer functions, as simulations give them, to impulse responses. */
#ifndef ES_DSP_SPECTRA_H
#define ES_DSP_SPECTRA_H

#include "core/set.h"

typedef struct {
    size_t count; /* of directions */
    size_t bins;
    const double *hz;
    const double *real; /* [count][ear][bins], and finite */
    const double *imaginary;
} es_spectra;

/* A set with no directions yet, whose History says what was done. Fails unless the frequencies are
 * successive multiples of one step. */
es_set *es_set_from_spectra(const es_spectra *spectra, es_error *error);

#endif
