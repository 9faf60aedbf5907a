/* Sample-rate conversion through libsoxr. */
#include "dsp/resample.h"

#include <soxr.h>

#include "dsp/vector.h"

static void convert(const double *x, size_t length, double from_hz, double *out, size_t out_length,
                    double to_hz)
{
    soxr_io_spec_t io = soxr_io_spec(SOXR_FLOAT64_I, SOXR_FLOAT64_I);
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_VHQ, SOXR_HI_PREC_CLOCK);
    memset(out, 0, out_length * sizeof *out);
    if (soxr_oneshot(from_hz, to_hz, 1, x, length, NULL, out, out_length, NULL, &io, &quality,
                     NULL))
        abort(); /* with valid rates, libsoxr fails only for lack of memory */
}

void es_resample(const double *x, size_t length, double from_hz, double *out, size_t out_length,
                 double to_hz)
{
    if (from_hz == to_hz)
        es_window(x, length, 0, out, out_length);
    else
        convert(x, length, from_hz, out, out_length, to_hz);
}

/* The fewest input samples, at least `at_least`, that last a whole number of output samples. */
static size_t whole_stride(size_t at_least, double ratio)
{
    size_t stride = at_least;
    while (stride < at_least + 1000 && fabs(remainder((double)stride * ratio, 1)) > 1e-7)
        stride++;
    return fabs(remainder((double)stride * ratio, 1)) <= 1e-7 ? stride : 0;
}

es_set *es_set_resample(const es_set *set, double rate_hz)
{
    if (rate_hz == set->rate_hz)
        return es_set_slice(set, 0, set->length);
    double ratio = rate_hz / set->rate_hz;
    es_set *out = es_set_like(set, (size_t)ceil((double)set->length * ratio), rate_hz);

    /* Designing the filter costs more than running it, so responses go through in one spaced row
     * wherever the two rates have a common period. */
    size_t stride = whole_stride(set->length + (size_t)(256 / fmin(ratio, 1)), ratio);
    size_t batch = stride ? 256 : 1;
    stride = stride ? stride : set->length;
    size_t out_stride = ES_MAX(out->length, (size_t)lround((double)stride * ratio));
    ES_AUTO double *spaced = es_doubles(batch * stride);
    ES_AUTO double *converted = es_doubles(batch * out_stride);
    for (size_t first = 0; first < es_set_rows(set); first += batch) {
        size_t rows = ES_MIN(batch, es_set_rows(set) - first);
        for (size_t row = 0; row < rows; row++)
            es_window(es_set_row(set, first + row), set->length, 0, spaced + row * stride, stride);
        convert(spaced, rows * stride, set->rate_hz, converted, rows * out_stride, rate_hz);
        for (size_t row = 0; row < rows; row++)
            es_add_scaled(es_set_row(out, first + row), converted + row * out_stride, out->length,
                          1 / ratio);
    }
    return out;
}
