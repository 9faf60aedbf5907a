/* A value with its standard deviation. */
#ifndef ES_DSP_UNCERTAINTY_H
#define ES_DSP_UNCERTAINTY_H

#include "core/base.h"

/* A value further than this many standard deviations from what is expected is no accident. */
#define ES_SURE_DEVIATIONS 4.5
#define ES_MEDIAN_DEVIATIONS 0.6745 /* half of all normal values lie within this */

typedef struct {
    double value;
    double deviation;
} es_uncertain;

#define ES_UNKNOWN ((es_uncertain){NAN, NAN})

static inline es_uncertain es_exactly(double value)
{
    return (es_uncertain){value, 0};
}

static inline es_uncertain es_scaled(es_uncertain one, double scale)
{
    return (es_uncertain){scale * one.value, fabs(scale) * one.deviation};
}

/* As much as two ways of reading one thing both show. Either may be NAN. */
static inline es_uncertain es_agreed(es_uncertain one, es_uncertain other)
{
    return (es_uncertain){one.value * other.value <= 0                              ? 0
                          : isnan(one.value) || fabs(other.value) < fabs(one.value) ? other.value
                                                                                    : one.value,
                          fmin(one.deviation, other.deviation)};
}

/* Whether it is beyond a limit, and surely not zero. */
static inline bool es_stands_out(es_uncertain one, double limit)
{
    return fabs(one.value) > fmax(limit, ES_SURE_DEVIATIONS * one.deviation);
}

/* The median of those values that are not NAN, and its standard error; NAN if there are none. */
es_uncertain es_median(const double *values, size_t count);

#endif
