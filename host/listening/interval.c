/* The mean of a score, with its 95% confidence interval. */
#include "listening/interval.h"

#define Z 1.959964

/* The 97.5% point. Past the table, the series of Abramowitz and Stegun 26.7.5 is within 0.1%. */
static double student_t(double freedom)
{
    static const double first[] = {12.706, 4.303, 3.182, 2.776, 2.571};
    if (freedom < 1)
        return NAN;
    return (size_t)freedom <= ES_COUNT(first)
               ? first[(size_t)freedom - 1]
               : Z + (2.3723 + (2.8225 + 2.5559 / freedom) / freedom) / freedom;
}

static es_interval over_trials(es_tally all, bool share)
{
    double mean = all.sum / all.count;
    double pull = Z * Z / all.count;
    double centre = share ? (mean + pull / 2) / (1 + pull) : mean;
    double reach = share
                       ? sqrt(pull * mean * (1 - mean) + pull * pull / 4) / (1 + pull)
                       : student_t(all.count - 1) *
                             sqrt(fmax(0, all.squares / all.count - mean * mean) / (all.count - 1));
    return (es_interval){mean, centre - reach, centre + reach};
}

es_interval es_pooled_interval(const es_tally *listeners, size_t count, bool share)
{
    es_tally all = {0};
    double present = 0;
    for (const es_tally *one = listeners; one < listeners + count; one++) {
        all = (es_tally){all.count + one->count, all.sum + one->sum, all.squares + one->squares};
        present += one->count > 0;
    }
    if (!(all.count > 0))
        return (es_interval){NAN, NAN, NAN};
    es_interval interval = over_trials(all, share);
    if (present > 1) {
        double scatter = 0;
        for (const es_tally *one = listeners; one < listeners + count; one++)
            scatter += pow(one->sum - interval.mean * one->count, 2);
        double reach = student_t(present - 1) * sqrt(present / (present - 1) * scatter) / all.count;
        interval.low = fmin(interval.low, interval.mean - reach);
        interval.high = fmax(interval.high, interval.mean + reach);
    }
    if (!isnan(interval.low))
        interval = (es_interval){interval.mean, fmax(interval.low, 0),
                                 share ? fmin(interval.high, 1) : interval.high};
    return interval;
}
