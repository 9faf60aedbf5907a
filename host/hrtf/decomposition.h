/* A set taken apart into levels, a delay for each response, and the phase that all share. */
#ifndef ES_HRTF_DECOMPOSITION_H
#define ES_HRTF_DECOMPOSITION_H

#include "core/set.h"
#include "dsp/fft.h"

typedef struct {
    es_fft *fft;
    double rate_hz;
    double complex *common; /* on top of minimum phase; NULL for none */
    double *levels_db;      /* [row][bin] */
    /* By which each response follows its minimum-phase form below 1.5 kHz, where the ITD is heard.
     */
    double *delays_s;
} es_decomposition;

es_decomposition *es_decomposition_new(const es_set *set);

/* One of nothing, for rebuilding responses of this length with minimum phase. */
es_decomposition *es_decomposition_blank(size_t length, double rate_hz);
void es_decomposition_free(es_decomposition *parts);
ES_DESTRUCTOR(es_decomposition, es_decomposition_free)

/* The response that has these levels, one for each bin, and this delay. */
void es_decomposition_rebuild(const es_decomposition *parts, const double *levels_db,
                              double delay_s, double *out, size_t length);

#endif
