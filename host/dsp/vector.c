/* Sums and searches over arrays of samples. */
#include "dsp/vector.h"

#include <cblas.h>

double es_dot(const double *a, const double *b, size_t length)
{
    return cblas_ddot((int)length, a, 1, b, 1);
}

double es_energy(const double *x, size_t length)
{
    return es_dot(x, x, length);
}

double es_mean(const double *x, size_t length)
{
    double sum = 0;
    for (size_t n = 0; n < length; n++)
        sum += x[n];
    return length ? sum / (double)length : 0;
}

void es_scale(double *x, size_t length, double gain)
{
    for (size_t n = 0; n < length; n++)
        x[n] *= gain;
}

bool es_are_alike(const double *a, const double *b, size_t length, double least)
{
    return es_dot(a, b, length) > least * sqrt(es_energy(a, length) * es_energy(b, length));
}

void es_add_scaled(double *sum, const double *x, size_t length, double gain)
{
    cblas_daxpy((int)length, gain, x, 1, sum, 1);
}

size_t es_peak_index(const double *x, size_t length)
{
    return cblas_idamax((int)length, x, 1);
}

double es_peak(const double *x, size_t length)
{
    return length ? fabs(x[es_peak_index(x, length)]) : 0;
}

static int ascending(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

double es_quantile(const double *values, size_t count, double fraction)
{
    if (!count)
        return NAN;
    ES_AUTO double *sorted = es_copy(values, count);
    qsort(sorted, count, sizeof *sorted, ascending);
    double place = fraction * (double)(count - 1);
    size_t below = (size_t)place;
    double part = place - (double)below;
    return part > 0 ? sorted[below] * (1 - part) + sorted[below + 1] * part : sorted[below];
}

double es_extent(const double *values, size_t count)
{
    return es_quantile(values, count, 1) - es_quantile(values, count, 0);
}

void es_window(const double *x, size_t length, long first, double *out, size_t out_length)
{
    size_t before = ES_MIN(out_length, (size_t)ES_MAX(0, -first));
    size_t from = (size_t)ES_MAX(0, first);
    size_t count = ES_MIN(out_length - before, es_less(length, from));
    if (count)
        memmove(out + before, x + from, count * sizeof *out);
    memset(out, 0, before * sizeof *out);
    memset(out + before + count, 0, (out_length - before - count) * sizeof *out);
}

double es_ramp(double position)
{
    return position >= 1 ? 1 : position > 0 ? 0.5 - 0.5 * cos(M_PI * position) : 0;
}

void es_fade(double *x, size_t length, size_t in, size_t out)
{
    for (size_t n = 0; n < ES_MIN(in, length); n++)
        x[n] *= es_ramp(((double)n + 0.5) / (double)in);
    for (size_t n = 0; n < ES_MIN(out, length); n++)
        x[length - 1 - n] *= es_ramp(((double)n + 0.5) / (double)out);
}

double es_vertex(double before, double at, double after)
{
    double curvature = before - 2 * at + after;
    return curvature != 0 ? es_clamp(0.5 * (before - after) / curvature, -0.5, 0.5) : 0;
}

double es_remove_mean(double *x, size_t length)
{
    double mean = es_mean(x, length);
    for (size_t n = 0; n < length; n++)
        x[n] -= mean;
    return mean;
}
