/* Weigh what was measured after the first echo against the predicted tail, by band and time.
 *
 * The difference between the two has three parts: what the ear really does and the model could not
 * foresee, what peeling left of the echoes it subtracted, and echoes that were not peeled. Their
 * sizes are fitted to the whole ring, and the first part's share is the gain (a Wiener filter). */
#ifndef ES_ESTIMATE_WEIGH_H
#define ES_ESTIMATE_WEIGH_H

#include "estimate/reflections.h"
#include "estimate/tail.h"

/* Move the tails toward the measurement, and lower their variances to match. */
void es_weigh(const es_reflections *model, es_prior *prior, es_tails *tails);

#endif
