/* Which subjects stand apart from the others, and why. */
#include "publish/outliers.h"

#include "dsp/vector.h"

/* Of the standard deviation that the median absolute deviation implies (Iglewicz and Hoaglin 1993).
 */
#define DEVIATIONS 3.5
#define DEVIATION_OVER_MAD 1.4826

enum { MOST_POINTS = 100 };

/* `least` is a difference that sound people show, so that a small or a uniform group raises no
 * alarm. `make accuracy PARTS=database` prints the largest among HUTUBS's and CIPIC's. */
static const struct {
    const char *key;
    const char *what;
    const char *unit;
    double least;
    bool only_above;
} measures[] = {
    {"head_radius_mm", "The head's radius is", "mm", 12, false},
    {"itd_offset_us", "The ITD is off centre by", "µs", 40, false},
    {"itd_misfit_us", "The ITD strays from a sphere's by", "µs", 60, true},
    {"ild_offset_db", "The left ear's level over the right's is", "dB", 3, false},
    {"level_db", "The level straight ahead is", "dB", 6, false},
    {"ild_distance_db", "The ILD differs from the median curve by", "dB rms", 2.5, true},
    {"spectrum_distance_db", "The spectrum straight ahead differs from the median by", "dB rms",
     2.5, true}};

static const json_t *curve_of(const json_t *subject, const char *name)
{
    return json_object_get(json_object_get(subject, "curves"), name);
}

static json_t *median_curve(const json_t *subjects, const char *name)
{
    ES_AUTO double *values = es_doubles(json_array_size(subjects));
    json_t *median = json_array();
    size_t points = 0;
    for (size_t i = 0; i < json_array_size(subjects); i++)
        points = ES_MAX(points, json_array_size(curve_of(json_array_get(subjects, i), name)));
    for (size_t point = 0; point < ES_MIN(points, MOST_POINTS); point++) {
        size_t count = 0;
        for (size_t i = 0; i < json_array_size(subjects); i++) {
            const json_t *value =
                json_array_get(curve_of(json_array_get(subjects, i), name), point);
            if (json_is_number(value))
                values[count++] = json_number_value(value);
        }
        json_array_append_new(
            median, es_json_rounded(
                        count >= ES_FEWEST_COMPARED ? es_quantile(values, count, 0.5) : NAN, 1));
    }
    return median;
}

static double distance(const json_t *subject, const json_t *medians, const char *name)
{
    double sum = 0;
    double count = 0;
    for (size_t point = 0; point < MOST_POINTS; point++) {
        const json_t *own = json_array_get(curve_of(subject, name), point);
        const json_t *median = json_array_get(json_object_get(medians, name), point);
        if (json_is_number(own) && json_is_number(median)) {
            sum += pow(json_number_value(own) - json_number_value(median), 2);
            count++;
        }
    }
    return count > 0 ? sqrt(sum / count) : NAN;
}

static void hold_against_others(json_t *subjects, size_t measure)
{
    const char *key = measures[measure].key;
    ES_AUTO double *values = es_doubles(json_array_size(subjects));
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(subjects); i++)
        if (json_is_number(json_object_get(json_array_get(subjects, i), key)))
            values[count++] = es_json_number(json_array_get(subjects, i), key);
    if (count < ES_FEWEST_COMPARED)
        return;
    double median = es_quantile(values, count, 0.5);
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i] - median);
    double limit = fmax(measures[measure].least,
                        DEVIATIONS * DEVIATION_OVER_MAD * es_quantile(values, count, 0.5));
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        json_t *one = json_array_get(subjects, i);
        double excess = es_json_number(one, key) - median;
        if (json_is_number(json_object_get(one, key)) &&
            (measures[measure].only_above ? excess : fabs(excess)) > limit)
            es_json_say(json_object_get(one, "outlier"), "%s %g %s; the study's median is %g.",
                        measures[measure].what, es_json_number(one, key), measures[measure].unit,
                        round(10 * median) / 10 + 0.0);
    }
}

json_t *es_mark_outliers(json_t *subjects)
{
    static const char *const names[] = {"itd_us", "ild_db", "left_db", "right_db"};
    json_t *medians = json_object();
    ES_OWNED(json_t) *compared = json_array();
    for (size_t i = 0; i < ES_COUNT(names); i++)
        json_object_set_new(medians, names[i], median_curve(subjects, names[i]));
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        json_t *one = json_array_get(subjects, i);
        json_t *reasons = json_array();
        json_object_update_new(one,
                               json_pack("{so so so}", "ild_distance_db",
                                         es_json_rounded(distance(one, medians, "ild_db"), 1),
                                         "spectrum_distance_db",
                                         es_json_rounded(fmax(distance(one, medians, "left_db"),
                                                              distance(one, medians, "right_db")),
                                                         1),
                                         "outlier", reasons));
        bool exchanged = es_json_number(one, "head_radius_mm") < 0;
        if (exchanged) {
            json_object_set_new(one, "head_radius_mm",
                                json_real(-es_json_number(one, "head_radius_mm")));
            es_json_say(
                reasons,
                "Left and right are exchanged: the ear that faces away from the source leads.");
        } else if (!strcmp(es_json_string(one, "verdict"), "poor")) {
            es_json_say(reasons, "The verdict is poor. %s", es_json_string(one, "reason"));
        }
        if (!exchanged) /* which would stand out in most other figures too */
            json_array_append(compared, one);
        if (json_is_true(json_object_get(one, "drifted")))
            es_json_say(reasons,
                        "The subject or a microphone moved between the first take and the last.");
    }
    for (size_t measure = 0; measure < ES_COUNT(measures); measure++)
        hold_against_others(compared, measure);
    return medians;
}
