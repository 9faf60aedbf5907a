/* What a tuning is made of. */
#include "listening/tuning_parts.h"

#include "core/quality.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"

#define SIDEWAYS_DEG 60.0 /* over which a change fades from the median plane */
#define BELOW_DEG 45.0    /* and from the lowest angle */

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

/* In interaural-polar coordinates. On the plane, between its ends, the shares add up to 1. */
static double share_of(size_t angle, es_direction direction)
{
    double toward[3];
    es_direction_vector(direction, toward);
    double polar_deg = 90 + es_wrap_180(es_degrees(atan2(toward[2], toward[0])) - 90);
    double off_deg = polar_deg - es_median_angle_deg(angle);
    bool beyond = off_deg < 0 ? angle == 0 : angle == ES_MEDIAN_ANGLES - 1;
    double reach_deg = beyond ? BELOW_DEG : es_median_angle_deg(1) - es_median_angle_deg(0);
    return es_ramp(1 - fabs(off_deg) / reach_deg) *
           es_ramp(1 - es_degrees(asin(fmin(1, fabs(toward[1])))) / SIDEWAYS_DEG);
}

static es_set *shaped_like(const es_set *set, const es_set *like)
{
    ES_OWNED(es_set) *resampled = es_set_resample(set, like->rate_hz);
    return es_set_slice(resampled, 0, like->length);
}

/* Each response takes the change at its own time and level. */
es_set *es_spread_tuning(const es_set *own, const es_set *start, const es_set *change)
{
    size_t length = own->length;
    ES_OWNED(es_set) *before = shaped_like(start, own);
    ES_OWNED(es_set) *added = shaped_like(change, own);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * length);
    es_set *out = es_set_slice(own, 0, length);
    es_set_forget_quality(out);
    for (size_t row = 0; row < es_set_rows(own); row++)
        for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
            size_t tuned = angle * ES_EARS + row % ES_EARS;
            double share = share_of(angle, own->directions[row / ES_EARS]);
            if (share < 1e-9 || es_peak(es_set_row(change, tuned), change->length) == 0)
                continue;
            const double *x = es_set_row(own, row);
            es_add_delayed(es_set_row(out, row), length, es_set_row(added, tuned), length,
                           es_lag(fft, x, es_set_row(before, tuned), length, length / 2),
                           share * sqrt(es_energy(x, length) /
                                        (es_energy(es_set_row(before, tuned), length) + 1e-300)));
        }
    es_set_add_history(out,
                       "earshot: median plane tuned by ear, fading over %g degrees to each side",
                       SIDEWAYS_DEG);
    return out;
}
