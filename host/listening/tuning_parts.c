/* What a tuning is made of. */
#include "listening/tuning_parts.h"

#include "dsp/vector.h"

enum { MEAN_ONSET = 16, MEAN_LENGTH = 128 };

static const json_t *model_angle(const json_t *model, size_t angle)
{
    return json_array_get(json_object_get(model, "angles"), angle);
}

/* x += gain * (one of the model's vectors, from `onset` on). */
static void add_vector(double *x, size_t length, size_t onset, const json_t *vector, double gain)
{
    for (size_t n = 0; n < json_array_size(vector) && onset + n < length; n++)
        x[onset + n] += gain * json_number_value(json_array_get(vector, n));
}

es_set *es_median_mean_set(const json_t *model)
{
    es_set *set = es_set_new(ES_MEDIAN_ANGLES, MEAN_LENGTH, ES_MEDIAN_RATE_HZ);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *weights =
            es_json_doubles(json_object_get(model_angle(model, row / ES_EARS), "mean"));
        set->directions[row / ES_EARS] = es_median_direction(es_median_angle_deg(row / ES_EARS));
        add_vector(es_set_row(set, row), set->length, MEAN_ONSET, json_object_get(model, "mean"),
                   1);
        for (size_t i = 0; i < ES_MEDIAN_COMPONENTS; i++)
            add_vector(es_set_row(set, row), set->length, MEAN_ONSET,
                       json_array_get(json_object_get(model, "components"), i), weights[i]);
    }
    return set;
}

/* The component with the `rank`th largest deviation at an angle. */
static size_t dominant(const json_t *model, size_t angle, size_t rank, double *deviation)
{
    ES_AUTO double *deviations =
        es_json_doubles(json_object_get(model_angle(model, angle), "deviation"));
    for (size_t i = 0; i < rank; i++)
        deviations[es_peak_index(deviations, ES_MEDIAN_COMPONENTS)] = 0;
    *deviation = es_peak(deviations, ES_MEDIAN_COMPONENTS);
    return es_peak_index(deviations, ES_MEDIAN_COMPONENTS);
}

size_t es_slider_component(const json_t *model, size_t angle, size_t slider)
{
    return dominant(model, angle, slider, &(double){0});
}

/* Components go in at each response's own onset, at the start's level and with its sign. */
void es_slider_parts(const json_t *model, const es_set *start, bool own, es_set *parts[ES_SLIDERS])
{
    ES_OWNED(es_set) *mean = es_median_mean_set(model);
    size_t rows = es_set_rows(start);
    size_t onsets[ES_EARS * ES_MEDIAN_ANGLES];
    double agreement = 0;
    for (size_t row = 0; row < rows; row++) {
        onsets[row] = own ? es_median_onset(es_set_row(start, row), start->length) : MEAN_ONSET;
        agreement +=
            es_dot(es_set_row(start, row) + onsets[row], es_set_row(mean, row) + MEAN_ONSET,
                   ES_MIN(ES_MEDIAN_LENGTH, es_less(start->length, onsets[row])));
    }
    double gain = copysign(es_set_unit_gain(mean) / es_set_unit_gain(start), agreement);
    for (size_t slider = 0; slider < ES_SLIDERS; slider++) {
        es_set *part = parts[slider] = es_set_like(start, start->length, start->rate_hz);
        for (size_t row = 0; row < rows; row++) {
            double deviation = 0;
            size_t component = dominant(model, row / ES_EARS, slider, &deviation);
            add_vector(es_set_row(part, row), part->length, onsets[row],
                       json_array_get(json_object_get(model, "components"), component),
                       gain * deviation);
        }
    }
}
