/* Observations, divided by their references, as the solver takes them. */
#ifndef ES_PROCESS_DIVISION_H
#define ES_PROCESS_DIVISION_H

#include "estimate/quotients.h"
#include "observe/observation.h"

/* Their times must have been fitted. In every quotient, the sound then passes the head's centre at
 * one time. */
es_quotients *es_divide_observations(const es_observation *const *observed, size_t count,
                                     double low_hz, double high_hz);

#endif
