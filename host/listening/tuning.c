/* Tuning by ear. */
#include "listening/tuning.h"

#include "core/quality.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "formats/digest.h"
#include "formats/file.h"
#include "formats/headphones.h"
#include "formats/outputs.h"
#include "listening/playback.h"
#include "listening/spread.h"

#define MODEL_FILE "median.json"
#define START_FILE "start.sofa"
#define OWN_FILE "own.sofa"

static bool write_set(const es_listener_store *store, const es_set *set, const char *name,
                      es_error *error)
{
    ES_AUTO char *path = es_listener_store_path(store, name);
    return es_sofa_write(set, path, error);
}

static bool begin(es_listener_store *store, const es_tuning_options *options, es_error *error)
{
    ES_OWNED(json_t) *model = es_median_read(options->model, error);
    ES_OWNED(es_set) *start = model ? es_median_mean_set(model) : NULL;
    ES_OWNED(es_set) *own = start && options->from ? es_sofa_read(options->from, error) : NULL;
    if (options->from)
        es_set_replace(&start,
                       own ? es_sample_for_listening(own, options->from, start, error) : NULL);
    ES_AUTO char *model_path = es_listener_store_path(store, MODEL_FILE);
    if (!start || !es_json_write(model, model_path, error) ||
        !write_set(store, start, START_FILE, error) ||
        (own && !write_set(store, own, OWN_FILE, error)))
        return false;
    json_t *angles = json_array();
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
        json_t *components = json_array();
        for (size_t slider = 0; slider < ES_SLIDERS; slider++)
            json_array_append_new(components, json_integer(1 + (json_int_t)es_slider_component(
                                                                   model, angle, slider)));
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

static json_t *sliders_in(const json_t *record, size_t angle)
{
    return json_object_get(json_array_get(json_object_get(record, "angles"), angle), "sliders");
}

static bool began_from_own(const es_tuning *tuning)
{
    return json_is_string(json_object_get(tuning->store.record, "from"));
}

static bool check_model(const es_tuning *tuning, const json_t *model, const char *named,
                        es_error *error)
{
    ES_OWNED(json_t) *given = es_median_read(named, error);
    return given &&
           (!strcmp(es_digest_json(given).hex, es_digest_json(model).hex) ||
            ES_FAIL(error, "%s: this tuning began with another model than %s; name a new folder",
                    tuning->store.folder, named));
}

static bool load(es_tuning *tuning, const char *named_model, es_error *error)
{
    ES_AUTO char *model_path = es_listener_store_path(&tuning->store, MODEL_FILE);
    ES_AUTO char *start_path = es_listener_store_path(&tuning->store, START_FILE);
    ES_OWNED(json_t) *model = es_median_read(model_path, error);
    tuning->parts[0] = model && (!named_model || check_model(tuning, model, named_model, error))
                           ? es_sofa_read(start_path, error)
                           : NULL;
    if (!tuning->parts[0])
        return false;
    bool sound = tuning->parts[0]->count == ES_MEDIAN_ANGLES;
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++)
        sound &= es_json_has_numbers(sliders_in(tuning->store.record, angle), ES_SLIDERS,
                                     ES_SLIDER_REACH);
    if (!sound)
        return ES_FAIL(error, "%s: the tuning is damaged; restore it from a copy",
                       tuning->store.folder);
    es_slider_parts(model, tuning->parts[0], began_from_own(tuning), tuning->parts + 1);
    return true;
}

static bool gives_the_start(const es_tuning *tuning, const es_set *set)
{
    const es_set *start = tuning->parts[0];
    ES_OWNED(es_set) *sampled = es_sample_for_listening(set, "", start, &(es_error){.message = ""});
    size_t size = es_set_rows(start) * start->length;
    if (!sampled || sampled->length != start->length)
        return false;
    es_add_scaled(sampled->samples, start->samples, size, -1);
    return es_energy(sampled->samples, size) < 1e-6 * es_energy(start->samples, size);
}

/* A tuning of release 0.1 has no copy of the set, and gets one once the set is found. */
static bool load_own(es_tuning *tuning, const char *from, es_error *error)
{
    const char *recorded = es_json_string(tuning->store.record, "from");
    ES_AUTO char *path = es_listener_store_path(&tuning->store, OWN_FILE);
    if (es_file_exists(path) && !(tuning->own = es_sofa_read(path, error)))
        return false;
    ES_OWNED(es_set) *given =
        from || !tuning->own ? es_sofa_read(from ? from : recorded, error) : NULL;
    if (from && !given && !es_paths_meet(from, recorded))
        return false;
    bool fits = given && began_from_own(tuning) &&
                (tuning->own ? !strcmp(es_digest_set(given).hex, es_digest_set(tuning->own).hex)
                             : gives_the_start(tuning, given));
    if (from && given && !fits)
        return ES_FAIL(
            error, "%s: this tuning began from another start, or %s has changed; name a new folder",
            tuning->store.folder, from);
    if (tuning->own || !began_from_own(tuning))
        return true;
    if (!fits)
        es_json_say(tuning->warnings, "To get " ES_OWN_TUNED_FILE
                                      ", give --from with the set that this tuning began from.");
    tuning->own = fits ? es_steal(&given) : NULL;
    return !fits || write_set(&tuning->store, tuning->own, OWN_FILE, error);
}

static bool load_headphones(es_tuning *tuning, const char *named, es_error *error)
{
    ES_AUTO char *path = es_listener_store_path(&tuning->store, "headphones.json");
    if (!named && !es_file_exists(path))
        return true;
    ES_OWNED(json_t) *kept = es_calibration_read(path, ES_CALIBRATION_HEADPHONES, error);
    tuning->headphones =
        named ? es_calibration_read(named, ES_CALIBRATION_HEADPHONES, error) : json_incref(kept);
    if (!tuning->headphones)
        return false;
    es_headphones_check_wearer(tuning->headphones,
                               es_set_attribute(tuning->parts[0], "ListenerShortName"),
                               tuning->warnings);
    if (json_equal(kept, tuning->headphones))
        return true;
    if (tuning->store.resumed)
        es_json_say(tuning->warnings,
                    "The tuning so far was heard %s; from now on it is heard through %s.",
                    kept ? "through another equaliser" : "without an equaliser", named);
    return es_json_write(tuning->headphones, path, error);
}

static bool write_tuned(const es_tuning *tuning, const json_t *record, es_error *error)
{
    const es_set *start = tuning->parts[0];
    ES_OWNED(es_set) *set = es_set_slice(start, 0, start->length);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        ES_AUTO double *sliders = es_json_doubles(sliders_in(record, row / ES_EARS));
        for (size_t slider = 0; slider < ES_SLIDERS; slider++)
            es_add_scaled(es_set_row(set, row), es_set_row(tuning->parts[1 + slider], row),
                          set->length, sliders[slider]);
    }
    ES_OWNED(es_set) *whole = tuning->own ? es_spread_tuning(tuning->own, start, set) : NULL;
    es_set_forget_quality(set);
    es_set_add_history(set, "earshot: median plane tuned by ear");
    return write_set(&tuning->store, set, ES_TUNED_FILE, error) &&
           (!whole || write_set(&tuning->store, whole, ES_OWN_TUNED_FILE, error));
}

es_tuning *es_tuning_open(const char *folder, const es_tuning_options *options, es_error *error)
{
    ES_OWNED(json_t) *checked =
        options->headphones
            ? es_calibration_read(options->headphones, ES_CALIBRATION_HEADPHONES, error)
            : NULL;
    if (options->headphones && !checked)
        return NULL;
    ES_OWNED(es_tuning) *tuning = es_alloc(1, sizeof *tuning);
    es_listener_store *store = &tuning->store;
    tuning->warnings = json_array();
    return es_listener_store_open(store, folder, "tuning", error) &&
                   (store->record || begin(store, options, error)) &&
                   load(tuning, options->model, error) && load_own(tuning, options->from, error) &&
                   load_headphones(tuning, options->headphones, error) &&
                   write_tuned(tuning, store->record, error)
               ? es_steal(&tuning)
               : NULL;
}

void es_tuning_close(es_tuning *tuning)
{
    if (!tuning)
        return;
    es_listener_store_close(&tuning->store);
    json_decref(tuning->headphones);
    json_decref(tuning->warnings);
    es_set_free(tuning->own);
    for (size_t i = 0; i < ES_COUNT(tuning->parts); i++)
        es_set_free(tuning->parts[i]);
    free(tuning);
}

/* The sound is loudest with every slider at one of its ends. */
static double clipping_volume_db(es_set *const *heard)
{
    double least_db = 0;
    for (unsigned ends = 0; ends < 1U << ES_SLIDERS; ends++) {
        ES_OWNED(es_set) *sum = es_set_slice(heard[0], 0, heard[0]->length);
        for (size_t slider = 0; slider < ES_SLIDERS; slider++)
            es_add_scaled(sum->samples, heard[1 + slider]->samples, es_set_rows(sum) * sum->length,
                          ends >> slider & 1 ? ES_SLIDER_REACH : -ES_SLIDER_REACH);
        least_db = fmin(least_db, es_clipping_volume_db(sum));
    }
    return least_db;
}

json_t *es_tuning_describe(const es_tuning *tuning)
{
    json_t *angles = json_deep_copy(json_object_get(tuning->store.record, "angles"));
    size_t length = tuning->parts[0]->length + (tuning->headphones ? ES_EQUALISER_LENGTH : 0);
    es_set *heard[ES_COUNT(tuning->parts)];
    double gain = 0;
    for (size_t i = 0; i < ES_COUNT(heard); i++) {
        heard[i] = tuning->headphones
                       ? es_equaliser_apply(tuning->headphones, tuning->parts[i], length)
                       : es_set_slice(tuning->parts[i], 0, length);
        gain = i ? gain : es_set_unit_gain(heard[i]);
        es_scale(heard[i]->samples, es_set_rows(heard[i]) * length, gain);
        for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++) {
            if (!i)
                json_object_set_new(json_array_get(angles, angle), "parts", json_array());
            json_array_append_new(json_object_get(json_array_get(angles, angle), "parts"),
                                  es_pair_json(heard[i], angle));
        }
    }
    json_t *state =
        json_pack("{sf sb sb so}", "rate_hz", tuning->parts[0]->rate_hz, "equalised",
                  tuning->headphones != NULL, "own", tuning->own != NULL, "angles", angles);
    json_object_update_new(state, es_volume_json(&tuning->store, clipping_volume_db(heard)));
    for (size_t i = 0; i < ES_COUNT(heard); i++)
        es_set_free(heard[i]);
    return state;
}

json_t *es_tuning_sliders(const es_tuning *tuning)
{
    json_t *all = json_array();
    for (size_t angle = 0; angle < ES_MEDIAN_ANGLES; angle++)
        json_array_append_new(all, json_deep_copy(sliders_in(tuning->store.record, angle)));
    return json_pack("{so}", "sliders", all);
}

/* The record is written last, since the sets are made from it again whenever it is opened. */
bool es_tuning_set(es_tuning *tuning, size_t angle, const json_t *sliders, es_error *error)
{
    ES_OWNED(json_t) *record = json_deep_copy(tuning->store.record);
    for (size_t i = 0; i < json_array_size(sliders); i++)
        if (!json_is_null(json_array_get(sliders, i)))
            json_array_set(sliders_in(record, angle), i, json_array_get(sliders, i));
    if (angle >= ES_MEDIAN_ANGLES || json_array_size(sliders) != ES_SLIDERS ||
        !es_json_has_numbers(sliders_in(record, angle), ES_SLIDERS, ES_SLIDER_REACH))
        return ES_FAIL(error, "give one of the nine angles, and three sliders from -3 to 3");
    if (write_tuned(tuning, record, error) &&
        es_listener_store_commit(&tuning->store, record, error))
        return true;
    write_tuned(tuning, tuning->store.record, &(es_error){.message = ""});
    return false;
}
