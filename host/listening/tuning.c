/* Tuning by ear. */
#include "listening/tuning.h"

#include "core/quality.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "formats/file.h"

enum { MEAN_ONSET = 16, MEAN_LENGTH = 128, EQUALISER_LENGTH = 512 };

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

/* Both ears alike, as in the paper. */
static es_set *mean_set(const json_t *model)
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

/* Components go in at each response's own onset, at the start's level and with its sign. */
static void make_parts(es_tuning *tuning, const json_t *model, bool own)
{
    const es_set *start = tuning->parts[0];
    ES_OWNED(es_set) *mean = mean_set(model);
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
        es_set *part = tuning->parts[1 + slider] =
            es_set_like(start, start->length, start->rate_hz);
        for (size_t row = 0; row < rows; row++) {
            double deviation = 0;
            size_t component = dominant(model, row / ES_EARS, slider, &deviation);
            add_vector(es_set_row(part, row), part->length, onsets[row],
                       json_array_get(json_object_get(model, "components"), component),
                       gain * deviation);
        }
    }
}

static bool begin(es_listener_store *store, const es_tuning_options *options, es_error *error)
{
    ES_OWNED(json_t) *model = es_median_read(options->model, error);
    ES_OWNED(es_set) *mean = model ? mean_set(model) : NULL;
    ES_OWNED(es_set) *own =
        mean && options->from ? es_listener_store_sample(options->from, mean, error) : NULL;
    ES_AUTO char *model_path = es_listener_store_path(store, "median.json");
    ES_AUTO char *start_path = es_listener_store_path(store, "start.sofa");
    if (!mean || (options->from && !own) || !es_json_write(model, model_path, error) ||
        !es_sofa_write(own ? own : mean, start_path, error))
        return false;
    json_t *angles = json_array();
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
        json_t *components = json_array();
        for (size_t slider = 0; slider < ES_SLIDERS; slider++)
            json_array_append_new(
                components,
                json_integer(1 + (json_int_t)dominant(model, angle, slider, &(double){0})));
        json_array_append_new(angles,
                              json_pack("{sf so s[fff]}", "angle_deg", es_median_angle_deg(angle),
                                        "components", components, "sliders", 0.0, 0.0, 0.0));
    }
    return es_listener_store_begin(store, "tuning",
                                   json_pack("{so so}", "from",
                                             own ? es_json_text(options->from) : json_null(),
                                             "angles", angles),
                                   error);
}

static json_t *record_angle(const es_tuning *tuning, size_t angle)
{
    return json_array_get(json_object_get(tuning->store.record, "angles"), angle);
}

static bool load(es_tuning *tuning, es_error *error)
{
    ES_AUTO char *model_path = es_listener_store_path(&tuning->store, "median.json");
    ES_AUTO char *start_path = es_listener_store_path(&tuning->store, "start.sofa");
    ES_OWNED(json_t) *model = es_median_read(model_path, error);
    tuning->parts[0] = model ? es_sofa_read(start_path, error) : NULL;
    if (!tuning->parts[0])
        return false;
    bool sound = tuning->parts[0]->count == ES_MEDIAN_ANGLES;
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++)
        sound &= es_json_has_numbers(json_object_get(record_angle(tuning, angle), "sliders"),
                                     ES_SLIDERS, ES_SLIDER_REACH);
    if (!sound)
        return ES_FAIL(error, "%s: the tuning is damaged; restore it from a copy",
                       tuning->store.folder);
    make_parts(tuning, model, json_is_string(json_object_get(tuning->store.record, "from")));
    return true;
}

static bool save(const es_tuning *tuning, es_error *error)
{
    ES_OWNED(es_set) *set = es_set_slice(tuning->parts[0], 0, tuning->parts[0]->length);
    es_set_forget_quality(set);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *sliders =
            es_json_doubles(json_object_get(record_angle(tuning, row / ES_EARS), "sliders"));
        for (size_t slider = 0; slider < ES_SLIDERS; slider++)
            es_add_scaled(es_set_row(set, row), es_set_row(tuning->parts[1 + slider], row),
                          set->length, sliders[slider]);
    }
    es_set_add_history(set, "earshot: median plane tuned by ear");
    ES_AUTO char *path = es_listener_store_path(&tuning->store, "tuned.sofa");
    return es_listener_store_save(&tuning->store, error) && es_sofa_write(set, path, error);
}

es_tuning *es_tuning_open(const char *folder, const es_tuning_options *options, es_error *error)
{
    ES_OWNED(es_tuning) *tuning = es_alloc(1, sizeof *tuning);
    es_listener_store *store = &tuning->store;
    if (!es_listener_store_open(store, folder, "tuning", error))
        return NULL;
    if (store->record && options->from &&
        strcmp(options->from, es_json_string(store->record, "from")) != 0)
        return ES_FAIL_NULL(error, "%s: this tuning began from another start; name a new folder",
                            folder);
    ES_AUTO char *kept = es_listener_store_path(store, "headphones.json");
    const char *named = options->headphones    ? options->headphones
                        : es_file_exists(kept) ? kept
                                               : NULL;
    tuning->headphones =
        named ? es_calibration_read(named, ES_CALIBRATION_HEADPHONES, error) : NULL;
    if (named && !(tuning->headphones && es_json_write(tuning->headphones, kept, error)))
        return NULL;
    return (store->record || begin(store, options, error)) && load(tuning, error) &&
                   save(tuning, error)
               ? es_steal(&tuning)
               : NULL;
}

void es_tuning_close(es_tuning *tuning)
{
    if (!tuning)
        return;
    es_listener_store_close(&tuning->store);
    json_decref(tuning->headphones);
    for (size_t i = 0; i < ES_COUNT(tuning->parts); i++)
        es_set_free(tuning->parts[i]);
    free(tuning);
}

json_t *es_tuning_describe(const es_tuning *tuning)
{
    json_t *angles = json_deep_copy(json_object_get(tuning->store.record, "angles"));
    size_t length = tuning->parts[0]->length + (tuning->headphones ? EQUALISER_LENGTH : 0);
    double gain = 0;
    for (size_t i = 0; i < ES_COUNT(tuning->parts); i++) {
        ES_OWNED(es_set) *heard =
            tuning->headphones ? es_equaliser_apply(tuning->headphones, tuning->parts[i], length)
                               : es_set_slice(tuning->parts[i], 0, length);
        gain = i ? gain : es_set_unit_gain(heard);
        es_scale(heard->samples, es_set_rows(heard) * length, gain);
        for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
            if (!i)
                json_object_set_new(json_array_get(angles, angle), "parts", json_array());
            json_array_append_new(json_object_get(json_array_get(angles, angle), "parts"),
                                  es_pair_json(heard, angle));
        }
    }
    return json_pack("{sf sb so}", "rate_hz", tuning->parts[0]->rate_hz, "equalised",
                     tuning->headphones != NULL, "angles", angles);
}

bool es_tuning_set(es_tuning *tuning, size_t angle, const json_t *sliders, es_error *error)
{
    if (angle >= ES_MEDIAN_ANGLES || !es_json_has_numbers(sliders, ES_SLIDERS, ES_SLIDER_REACH))
        return ES_FAIL(error, "give one of the nine angles, and three sliders from -3 to 3");
    json_object_set_new(record_angle(tuning, angle), "sliders", json_deep_copy(sliders));
    return save(tuning, error);
}
