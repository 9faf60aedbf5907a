/* The error to expect of each response, between 200 Hz and 16 kHz. */
#ifndef ES_ESTIMATE_EXPECT_H
#define ES_ESTIMATE_EXPECT_H

#include "estimate/tail.h"

/* Set each row's `error_energy` and `noise_energy` for `best`, the clean samples with the tails
 * attached. */
void es_expect_errors(es_ring *ring, const es_prior *prior, const es_tails *tails,
                      const es_set *best);

/* The truth scatters about `best`, so any other result is further off by its distance from that. */
void es_expect_distance(es_ring *ring, const es_set *best, const es_set *out);

#endif
