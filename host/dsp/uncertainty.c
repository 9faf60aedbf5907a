/* A value with its standard deviation. */
#include "dsp/uncertainty.h"

#include "dsp/vector.h"

es_uncertain es_median(const double *values, size_t count)
{
    ES_AUTO double *known = es_doubles(count);
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            known[size++] = values[i];
    double median = es_quantile(known, size, 0.5);
    for (size_t i = 0; i < size; i++)
        known[i] = fabs(known[i] - median);
    return (es_uncertain){median, 1.25 * es_quantile(known, size, 0.5) / ES_MEDIAN_DEVIATIONS /
                                      sqrt((double)ES_MAX(size, 1))};
}
