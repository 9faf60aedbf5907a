/* Calibration files. */
#include "formats/calibration.h"

#include "earshot/version.h"
#include "formats/file.h"

#define FORMAT "earshot calibration"

enum { FORMAT_VERSION = 1, MOST_SAMPLES = 20000 };

const char *const es_calibration_names[ES_CALIBRATION_KINDS] = {"room", "reference", "headphones",
                                                                "against"};

static const char *const level_keys[ES_EARS] = {"left_db", "right_db"};

json_t *es_calibration_new(es_calibration_kind kind, json_t *contents)
{
    ES_AUTO char *now = es_timestamp();
    json_t *calibration =
        json_pack("{ss si ss ss ss}", "format", FORMAT, "version", FORMAT_VERSION, "kind",
                  es_calibration_names[kind], "program", "earshot " ES_VERSION, "created", now);
    json_object_update_new(calibration, contents);
    return calibration;
}

es_calibration_kind es_calibration_kind_of(const json_t *calibration)
{
    es_calibration_kind kind = 0;
    while (kind < ES_CALIBRATION_KINDS &&
           strcmp(es_json_string(calibration, "kind"), es_calibration_names[kind]) != 0)
        kind++;
    return kind;
}

static bool is_within(const json_t *object, const char *key, double low, double high)
{
    return es_json_number(object, key) >= low && es_json_number(object, key) <= high;
}

static bool has_numbers(const json_t *object, const char *key, size_t count, double limit)
{
    return count >= 2 && count <= MOST_SAMPLES &&
           es_json_has_numbers(json_object_get(object, key), count, limit);
}

static bool has_equaliser(const json_t *calibration)
{
    const json_t *equaliser = json_object_get(calibration, "equaliser");
    const json_t *hz = json_object_get(equaliser, "hz");
    size_t count = json_array_size(hz);
    bool sound = has_numbers(equaliser, "hz", count, 1e6) &&
                 has_numbers(equaliser, level_keys[ES_LEFT], count, 60) &&
                 has_numbers(equaliser, level_keys[ES_RIGHT], count, 60);
    for (size_t i = 1; sound && i < count; i++)
        sound =
            json_number_value(json_array_get(hz, i)) > json_number_value(json_array_get(hz, i - 1));
    return sound && is_within(calibration, "zero_offset_deg", -45, 45) &&
           is_within(calibration, "itd_offset_us", -1000, 1000);
}

static bool has_loudspeakers(const json_t *calibration)
{
    const json_t *list = json_object_get(calibration, "loudspeakers");
    bool sound = json_array_size(list) &&
                 is_within(calibration, "rate_hz", ES_LOWEST_RATE_HZ, ES_HIGHEST_RATE_HZ) &&
                 is_within(calibration, "drift_ppm", -5001, 5001);
    for (size_t i = 0; sound && i < json_array_size(list); i++) {
        const json_t *one = json_array_get(list, i);
        size_t count = json_array_size(json_object_get(one, "left"));
        sound = has_numbers(one, "left", count, 1e6) && has_numbers(one, "right", count, 1e6) &&
                is_within(one, "skew_s", -1e-3, 1e-3) && is_within(one, "spacing_s", 0.01, 100) &&
                is_within(one, "elevation_deg", -90, 90);
    }
    return sound;
}

json_t *es_calibration_read(const char *path, es_calibration_kind wanted, es_error *error)
{
    ES_OWNED(json_t) *calibration = es_json_read(path, FORMAT, FORMAT_VERSION, error);
    if (!calibration)
        return NULL;
    es_calibration_kind kind = es_calibration_kind_of(calibration);
    if (kind == ES_CALIBRATION_KINDS ||
        (kind == ES_CALIBRATION_REFERENCE
             ? !has_loudspeakers(calibration)
             : kind != ES_CALIBRATION_ROOM && !has_equaliser(calibration)))
        return ES_FAIL_NULL(error, "%s: the calibration is damaged; run 'earshot calibrate' again",
                            path);
    if (wanted != ES_CALIBRATION_KINDS && kind != wanted)
        return ES_FAIL_NULL(error,
                            "%s: this comes from 'calibrate %s'; one from 'calibrate %s' is needed",
                            path, es_calibration_names[kind], es_calibration_names[wanted]);
    return es_steal(&calibration);
}

json_t *es_equaliser_json(es_curve *const curves[ES_EARS])
{
    json_t *equaliser =
        json_pack("{so}", "hz", es_json_numbers(curves[0]->hz, curves[0]->count, 2));
    for (int ear = 0; ear < ES_EARS; ear++)
        json_object_set_new(equaliser, level_keys[ear],
                            es_json_numbers(curves[ear]->level_db, curves[ear]->count, 3));
    return equaliser;
}

es_curve *es_equaliser_curve(const json_t *calibration, int ear)
{
    const json_t *equaliser = json_object_get(calibration, "equaliser");
    const json_t *hz = json_object_get(equaliser, "hz");
    es_curve *curve = es_alloc(1, sizeof *curve);
    *curve = (es_curve){json_array_size(hz), es_json_doubles(hz),
                        es_json_doubles(json_object_get(equaliser, level_keys[ear])), NULL};
    return curve;
}

es_set *es_equaliser_apply(const json_t *calibration, const es_set *set, size_t length)
{
    ES_OWNED(es_curve) *left = es_equaliser_curve(calibration, ES_LEFT);
    ES_OWNED(es_curve) *right = es_equaliser_curve(calibration, ES_RIGHT);
    return es_set_equalise(set, (es_curve *[]){left, right}, length);
}
