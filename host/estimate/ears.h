/* What is expected of an ear's response from each direction before it is heard: the population's
 * prior, in this set's colour and believed as far as it carries over to other labs. */
#ifndef ES_ESTIMATE_EARS_H
#define ES_ESTIMATE_EARS_H

#include "estimate/bands.h"
#include "model/prior.h"

typedef struct {
    float *moments; /* the lower triangle over the prior's window, row after row */
    float *levels;  /* of what each sample adds that the earlier ones do not foretell */
} es_ear;

typedef struct {
    const es_prior *prior;
    const es_bands *bands;
    size_t from;        /* the sample of the bands' time axis at which the prior's window begins */
    double coherence_s; /* over how long the population's correlations are believed */
    double *colour;     /* a causal filter on all responses, as long as the window; NULL for none */
    es_ear cells[ES_CELLS];
} es_ears;

es_ears *es_ears_new(const es_prior *prior, const es_bands *bands, size_t from, double coherence_s);
void es_ears_free(es_ears *ears);

/* This takes `colour` over. Unless it was and stays NULL, the cells must then be made anew. */
void es_ears_set_colour(es_ears *ears, double *colour);

/* Make these cells, on all cores. */
void es_ears_prepare(es_ears *ears, const bool wanted[ES_CELLS]);

/* The energy that a cell expects of `count` samples from the onset on. */
double es_ear_energy(const es_ears *ears, size_t cell, size_t count);

#endif
