/* Fit the echoes' filters, angles and wobbles, so that what remains looks most like an ear.
 *
 * The measure is surprise: the remainder whitened by the prior, which leaves only what the samples
 * before could not have predicted. An ear's own ringing therefore does not pull on the fit. */
#ifndef ES_ESTIMATE_REFLECTIONS_FIT_H
#define ES_ESTIMATE_REFLECTIONS_FIT_H

#include "estimate/reflections.h"

/* One Gauss-Newton step on all parameters. Subtract again afterwards. */
void es_reflections_fit(es_reflections *model, es_prior *prior);

/* How much less surprise `after` leaves than `before`, where an echo of this delay lands. */
double es_reflections_gain_db(const es_reflections *before, const es_reflections *after,
                              es_prior *prior, double delay_s);

#endif
