/* Principal components of the first 1.5 ms of median-plane responses. */
#include "model/median.h"

#include "core/embed.h"
#include "dsp/matrix.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "hrtf/between.h"

ES_EMBED(shipped_median, "calibration/median.json");

#define FORMAT "earshot median model"
#define WIDEST_GAP_DEG 16.0

/* CIPIC's angles from -45 to 225 degrees. */
enum { FORMAT_VERSION = 1, STEPS = 49, LENGTH = ES_MEDIAN_LENGTH, DECIMALS = 6 };

static double step_deg(size_t step)
{
    return -45 + 5.625 * (double)step;
}

es_direction es_median_direction(double angle_deg)
{
    return angle_deg <= 90 ? (es_direction){0, angle_deg, 1}
                           : (es_direction){180, 180 - angle_deg, 1};
}

size_t es_median_onset(const double *x, size_t length)
{
    return (size_t)ceil(es_fine_onset(x, length, length));
}

static bool add_person(const char *path, double *rows, es_error *error)
{
    ES_OWNED(es_set) *whole = es_sofa_read(path, error);
    if (!whole)
        return false;
    size_t indexes[STEPS];
    for (size_t step = 0; step < STEPS; step++) {
        indexes[step] = es_set_nearest(whole, es_median_direction(step_deg(step)));
        if (es_set_gap_deg(whole, es_median_direction(step_deg(step))) > WIDEST_GAP_DEG)
            return ES_FAIL(error, "%s: it has nothing near %g degrees in the median plane", path,
                           step_deg(step));
    }
    ES_OWNED(es_set) *picked = es_set_pick(whole, indexes, STEPS);
    ES_OWNED(es_set) *set = es_set_resample(picked, ES_MEDIAN_RATE_HZ);
    for (size_t step = 0; step < STEPS; step++) {
        const double *x = es_set_response(set, step, ES_LEFT);
        es_window(x, set->length, (long)es_median_onset(x, set->length), rows + step * LENGTH,
                  LENGTH);
    }
    return es_energy(rows, (size_t)STEPS * LENGTH) > 0 ||
           ES_FAIL(error, "%s: its left ear is silent", path);
}

/* The weights' mean and standard deviation over people, at the step nearest an angle. */
static json_t *describe_angle(const double *weights, size_t people, double angle_deg)
{
    size_t step = (size_t)lround((angle_deg - step_deg(0)) / (step_deg(1) - step_deg(0)));
    double mean[ES_MEDIAN_COMPONENTS] = {0};
    double deviation[ES_MEDIAN_COMPONENTS] = {0};
    for (size_t i = 0; i < ES_MEDIAN_COMPONENTS; i++) {
        for (size_t person = 0; person < people; person++) {
            double weight = weights[(person * STEPS + step) * ES_MEDIAN_COMPONENTS + i];
            mean[i] += weight / (double)people;
            deviation[i] += weight * weight / (double)people;
        }
        deviation[i] = sqrt(fmax(0, deviation[i] - mean[i] * mean[i]));
    }
    return json_pack("{sf so so}", "angle_deg", angle_deg, "mean",
                     es_json_numbers(mean, ES_COUNT(mean), DECIMALS), "deviation",
                     es_json_numbers(deviation, ES_COUNT(deviation), DECIMALS));
}

/* Eq. 1 to 6. */
static json_t *analyse(double *rows, size_t people, es_error *error)
{
    size_t count = people * STEPS;
    double energy = es_energy(rows, count * LENGTH);
    double mean[LENGTH] = {0};
    double variances[LENGTH];
    ES_AUTO double *vectors = es_doubles((size_t)LENGTH * LENGTH);
    for (size_t row = 0; row < count; row++)
        es_add_scaled(mean, rows + row * LENGTH, LENGTH, 1 / (double)count);
    for (size_t row = 0; row < count; row++)
        es_add_scaled(rows + row * LENGTH, mean, LENGTH, -1);
    es_add_moments(vectors, rows, count, LENGTH, 1);
    if (people < 2 || !es_eigen(vectors, LENGTH, variances))
        return ES_FAIL_NULL(error, "the median model needs the sets of two people at least");
    ES_AUTO double *weights =
        es_product_transposed(rows, vectors, count, LENGTH, ES_MEDIAN_COMPONENTS);
    double left_over =
        es_energy(rows, count * LENGTH) - es_energy(weights, count * ES_MEDIAN_COMPONENTS);
    json_t *model = json_pack("{ss si sI so so s[] s[]}", "format", FORMAT, "version",
                              FORMAT_VERSION, "responses", (json_int_t)count, "error_percent",
                              es_json_rounded(100 * left_over / energy, 2), "mean",
                              es_json_numbers(mean, LENGTH, DECIMALS), "components", "angles");
    for (size_t i = 0; i < ES_MEDIAN_COMPONENTS; i++)
        json_array_append_new(json_object_get(model, "components"),
                              es_json_numbers(vectors + i * LENGTH, LENGTH, DECIMALS));
    for (size_t i = 0; i < ES_MEDIAN_ANGLES; i++)
        json_array_append_new(json_object_get(model, "angles"),
                              describe_angle(weights, people, es_median_angle_deg(i)));
    return model;
}

json_t *es_median_train(const char *const *paths, size_t count, es_error *error)
{
    ES_AUTO double *rows = es_doubles(count * STEPS * LENGTH);
    for (size_t i = 0; i < count; i++)
        if (!add_person(paths[i], rows + i * STEPS * LENGTH, error))
            return NULL;
    return analyse(rows, count, error);
}

json_t *es_median_read(const char *path, es_error *error)
{
    ES_OWNED(json_t) *model = path ? es_json_read(path, FORMAT, FORMAT_VERSION, error)
                                   : json_loads(shipped_median, 0, NULL);
    if (path && !model)
        return NULL;
    bool sound = es_json_has_numbers(json_object_get(model, "mean"), LENGTH, 1e6);
    for (size_t i = 0; i < ES_MEDIAN_COMPONENTS; i++)
        sound &=
            es_json_has_numbers(json_array_get(json_object_get(model, "components"), i), LENGTH, 1);
    for (size_t i = 0; i < ES_MEDIAN_ANGLES; i++) {
        const json_t *angle = json_array_get(json_object_get(model, "angles"), i);
        sound &=
            es_json_has_numbers(json_object_get(angle, "mean"), ES_MEDIAN_COMPONENTS, 1e6) &&
            es_json_has_numbers(json_object_get(angle, "deviation"), ES_MEDIAN_COMPONENTS, 1e6);
    }
    return sound ? es_steal(&model)
                 : ES_FAIL_NULL(error, "%s: the median model is damaged; train it again",
                                path ? path : "shipped");
}
