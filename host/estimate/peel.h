/* Find the echoes that turn with the table, fit them, and subtract them. */
#ifndef ES_ESTIMATE_PEEL_H
#define ES_ESTIMATE_PEEL_H

#include "estimate/reflections.h"

/* The fitted model, which may hold no echo. Also lists its echoes in the ring's `peeled`. */
es_reflections *es_peel(es_ring *ring, es_prior *prior);

#endif
