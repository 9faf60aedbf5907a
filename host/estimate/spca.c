/* Spatial principal component analysis, as in Takane (2017). */
#include "estimate/spca.h"

#include "dsp/matrix.h"
#include "dsp/vector.h"

es_spca *es_spca_new(const es_model *model, double rate_hz, es_error *error)
{
    size_t length = es_samples(ES_SPCA_LENGTH / ES_MODEL_RATE_HZ, rate_hz);
    ES_AUTO double *map = es_model_rate_map(ES_SPCA_LENGTH, 0, rate_hz, length, 0);
    ES_AUTO double *covariance = es_model_covariance(model);
    ES_OWNED(es_spca) *spca = es_alloc(1, sizeof *spca);
    *spca = (es_spca){length, es_doubles(length),
                      es_transform_moments(map, length, covariance, ES_SPCA_LENGTH),
                      es_doubles(length)};
    for (size_t n = 0; n < length; n++)
        for (size_t m = 0; m < ES_SPCA_LENGTH; m++)
            spca->mean[n] += map[n * ES_SPCA_LENGTH + m] * model->statistics.mean[m];
    if (!es_eigen(spca->components, length, spca->variances))
        return ES_FAIL_NULL(error, "the model has no principal components; train it again");
    return es_steal(&spca);
}

void es_spca_free(es_spca *spca)
{
    if (!spca)
        return;
    free(spca->mean);
    free(spca->components);
    free(spca->variances);
    free(spca);
}

size_t es_spca_count(const es_spca *spca, double share)
{
    double wanted = share * es_mean(spca->variances, spca->length) * (double)spca->length;
    size_t count = 0;
    while (count < spca->length && wanted > 0)
        wanted -= spca->variances[count++];
    return count;
}

void es_spca_rebuild(const es_spca *spca, const double *x, size_t known, size_t components,
                     double gain, double *out)
{
    known = ES_MIN(known, spca->length);
    ES_AUTO double *centred = es_copy(x, known);
    es_add_scaled(centred, spca->mean, known, -gain);
    memset(out, 0, spca->length * sizeof *out);
    es_add_scaled(out, spca->mean, spca->length, gain);
    for (size_t k = 0; k < ES_MIN(components, spca->length); k++) {
        const double *component = spca->components + k * spca->length;
        es_add_scaled(out, component, spca->length, es_dot(component, centred, known));
    }
}

double es_spca_gain(const es_spca *spca, const es_set *set, const size_t *onsets,
                    const size_t *ends)
{
    ES_AUTO double *expected_by = es_doubles(spca->length + 1);
    for (size_t n = 0; n < spca->length; n++) {
        expected_by[n + 1] = expected_by[n] + spca->mean[n] * spca->mean[n];
        for (size_t k = 0; k < spca->length; k++)
            expected_by[n + 1] +=
                spca->variances[k] * pow(spca->components[k * spca->length + n], 2);
    }
    double measured = 0;
    double expected = 0;
    double agreement = 0;
    for (size_t row = 0; row < es_set_rows(set); row++) {
        const double *x = es_set_row(set, row) + onsets[row];
        size_t known = ES_MIN(ends[row] - onsets[row], spca->length);
        measured += es_energy(x, known);
        expected += expected_by[known];
        agreement += es_dot(x, spca->mean, known);
    }
    return expected > 0 ? copysign(sqrt(measured / expected), agreement) : 0;
}
