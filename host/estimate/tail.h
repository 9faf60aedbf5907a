/* Predict what follows the clean samples, as far as those samples show that the model fits. */
#ifndef ES_ESTIMATE_TAIL_H
#define ES_ESTIMATE_TAIL_H

#include "estimate/ring.h"

/* Arrays are [row][the prior's window]. */
typedef struct {
    double *windows;   /* the clean samples, then the prediction */
    double *variances; /* of the truth about the prediction */
    size_t *known;     /* for each row, how much of its window is clean */
    double *scales;    /* for each row, its variance over the prior's */
    double *trusts;    /* for each row, from 0 to 1: how far its prediction is believed */
} es_tails;

es_tails *es_tails_predict(const es_ring *ring, es_prior *prior);
void es_tails_free(es_tails *tails);
ES_DESTRUCTOR(es_tails, es_tails_free)

/* Scale a prediction in one row's window as that row's own was. */
void es_tails_damp(const es_tails *tails, const es_prior *prior, size_t row, double *window);

#endif
