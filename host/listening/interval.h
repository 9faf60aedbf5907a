/* The mean of a score, with its 95% confidence interval. */
#ifndef ES_LISTENING_INTERVAL_H
#define ES_LISTENING_INTERVAL_H

#include "core/base.h"

/* One listener's trials. */
typedef struct {
    double count;
    double sum;
    double squares;
} es_tally;

/* NAN where the trials are too few. */
typedef struct {
    double mean;
    double low;
    double high;
} es_interval;

/* Over the trials, it is Wilson's for a `share` (of scores that are 0 or 1), and else Student's.
 * One listener's trials are not independent, so with several it is widened to Student's over them.
 */
es_interval es_pooled_interval(const es_tally *listeners, size_t count, bool share);

#endif
