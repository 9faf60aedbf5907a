/* A listening test's sounds, its order and its answers. */
#include "listening/listening_test.h"

#include "core/quality.h"
#include "core/random.h"
#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "formats/calibration.h"
#include "model/median.h"

#define RATE_HZ 48000.0

enum { PULSE_LENGTH = 128, EQUALISER_LENGTH = 512 };

const char *const es_test_names[ES_TESTS] = {"horizontal", "median", "delay"};

static const struct {
    size_t angles;
    size_t repeats;
    double burst_s;
} designs[ES_TESTS] = {{12, 4, 1}, {ES_MEDIAN_ANGLES, 10, 1}, {7, 8, 0.5}};

size_t es_test_angles(es_test test)
{
    return designs[test].angles;
}

double es_test_angle_deg(es_test test, size_t index)
{
    return test == ES_TEST_MEDIAN ? es_median_angle_deg(index) : 30 * (double)index;
}

size_t es_test_choices(es_test test)
{
    return test == ES_TEST_DELAY ? 2 : designs[test].angles;
}

static char *stimuli_path(const es_listener_store *store, size_t set)
{
    return es_format("%s/set-%zu.sofa", store->folder, set + 1);
}

/* Pulses that differ between the ears by the set's ITD and by nothing else. */
static es_set *bare_delays(const es_set *set)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * set->length);
    es_set *pulses = es_set_like(set, PULSE_LENGTH, set->rate_hz);
    es_set_forget_quality(pulses);
    for (size_t index = 0; index < set->count; index++) {
        double lead = set->rate_hz * es_itd_s(fft, es_set_response(set, index, ES_LEFT),
                                              es_set_response(set, index, ES_RIGHT), set->length,
                                              set->rate_hz);
        for (int ear = 0; ear < ES_EARS; ear++) {
            double *x = es_set_response(pulses, index, ear);
            es_add_delayed(x, PULSE_LENGTH, &(double){1}, 1,
                           (PULSE_LENGTH + (ear == ES_LEFT ? -lead : lead)) / 2, 1);
            es_butterworth(ES_LOW_PASS, 8, 18000, set->rate_hz, x, PULSE_LENGTH);
        }
    }
    return pulses;
}

static bool write_stimuli(const es_listener_store *store, const es_listening_options *options,
                          size_t set, const json_t *headphones, es_error *error)
{
    ES_OWNED(es_set) *grid = es_set_new(es_test_angles(options->test), 1, RATE_HZ);
    for (size_t i = 0; i < grid->count; i++) {
        double angle_deg = es_test_angle_deg(options->test, i);
        grid->directions[i] = options->test == ES_TEST_MEDIAN ? es_median_direction(angle_deg)
                                                              : (es_direction){angle_deg, 0, 1};
    }
    ES_OWNED(es_set) *sampled = es_listener_store_sample(options->sets[set], grid, error);
    if (!sampled)
        return false;
    ES_OWNED(es_set) *plain =
        options->test == ES_TEST_DELAY ? bare_delays(sampled) : es_steal(&sampled);
    ES_OWNED(es_set) *heard =
        headphones ? es_equaliser_apply(headphones, plain, plain->length + EQUALISER_LENGTH)
                   : es_steal(&plain);
    es_scale(heard->samples, es_set_rows(heard) * heard->length, es_set_unit_gain(heard));
    ES_AUTO char *path = stimuli_path(store, set);
    return es_sofa_write(heard, path, error);
}

static json_t *shuffled_trials(const es_listening_options *options)
{
    es_random random = es_random_seeded(options->seed);
    size_t angles = es_test_angles(options->test);
    size_t repeats = options->repeats ? options->repeats : designs[options->test].repeats;
    json_t *trials = json_array();
    for (size_t i = 0; i < options->set_count * angles * repeats; i++)
        json_array_insert_new(trials, (size_t)es_random_uniform(&random, 0, (double)i + 1),
                              json_pack("[III]", (json_int_t)(i / angles / repeats),
                                        (json_int_t)(i / repeats % angles),
                                        (json_int_t)(i % repeats % 2)));
    return trials;
}

static json_t *set_names(const es_listening_options *options)
{
    json_t *names = json_array();
    for (size_t set = 0; set < options->set_count; set++)
        json_array_append_new(names, es_json_text(options->sets[set]));
    return names;
}

static bool begin(es_listener_store *store, const es_listening_options *options, es_error *error)
{
    if (options->set_count < 1U + (options->test == ES_TEST_DELAY))
        return ES_FAIL(
            error,
            "%s: there is no test here yet; give the sets to compare (two at least for delays)",
            store->folder);
    ES_OWNED(json_t) *headphones =
        options->headphones
            ? es_calibration_read(options->headphones, ES_CALIBRATION_HEADPHONES, error)
            : NULL;
    for (size_t set = 0; set < options->set_count; set++)
        if ((options->headphones && !headphones) ||
            !write_stimuli(store, options, set, headphones, error))
            return false;
    return es_listener_store_begin(
        store, "listening",
        json_pack("{ss sI sb so so s[]}", "test", es_test_names[options->test], "seed",
                  (json_int_t)options->seed, "equalised", headphones != NULL, "sets",
                  set_names(options), "trials", shuffled_trials(options), "answers"),
        error);
}

static bool is_index(const json_t *value, size_t count)
{
    return json_is_integer(value) && json_integer_value(value) >= 0 &&
           (size_t)json_integer_value(value) < count;
}

static bool load(es_listening *listening, es_error *error)
{
    const json_t *record = listening->store.record;
    const json_t *trials = json_object_get(record, "trials");
    const json_t *answers = json_object_get(record, "answers");
    size_t sets = json_array_size(json_object_get(record, "sets"));
    while (listening->test < ES_TESTS &&
           strcmp(es_json_string(record, "test"), es_test_names[listening->test]) != 0)
        listening->test++;
    bool sound = listening->test < ES_TESTS && sets <= ES_MOST_TEST_SETS &&
                 json_is_array(answers) && json_array_size(answers) <= json_array_size(trials);
    for (size_t i = 0; sound && i < json_array_size(trials); i++)
        sound = is_index(json_array_get(json_array_get(trials, i), 0), sets) &&
                is_index(json_array_get(json_array_get(trials, i), 1),
                         es_test_angles(listening->test)) &&
                (i >= json_array_size(answers) ||
                 is_index(json_array_get(answers, i), es_test_choices(listening->test)));
    for (size_t set = 0; sound && set < sets; set++) {
        ES_AUTO char *path = stimuli_path(&listening->store, set);
        listening->stimuli[set] = es_sofa_read(path, error);
        if (!listening->stimuli[set])
            return false;
        sound = listening->stimuli[set]->count == es_test_angles(listening->test) &&
                json_is_string(json_array_get(json_object_get(record, "sets"), set));
    }
    return sound || ES_FAIL(error, "%s: the test is damaged; restore it from a copy",
                            listening->store.record_path);
}

es_listening *es_listening_open(const char *folder, const es_listening_options *options,
                                es_error *error)
{
    ES_OWNED(es_listening) *listening = es_alloc(1, sizeof *listening);
    es_listener_store *store = &listening->store;
    if (!es_listener_store_open(store, folder, "listening", error) ||
        !(store->record || begin(store, options, error)) || !load(listening, error))
        return NULL;
    ES_OWNED(json_t) *names = set_names(options);
    if (options->set_count && (options->test != listening->test ||
                               !json_equal(names, json_object_get(store->record, "sets"))))
        return ES_FAIL_NULL(
            error,
            "%s: this holds another test; give no sets to go on with it, or name a new folder",
            folder);
    return es_steal(&listening);
}

void es_listening_close(es_listening *listening)
{
    if (!listening)
        return;
    es_listener_store_close(&listening->store);
    for (size_t set = 0; set < ES_MOST_TEST_SETS; set++)
        es_set_free(listening->stimuli[set]);
    free(listening);
}

json_t *es_listening_next(const es_listening *listening)
{
    const json_t *trials = json_object_get(listening->store.record, "trials");
    size_t done = json_array_size(json_object_get(listening->store.record, "answers"));
    const json_t *trial = json_array_get(trials, done);
    json_t *sounds = json_array();
    size_t angle = (size_t)json_integer_value(json_array_get(trial, 1));
    if (trial)
        json_array_append_new(
            sounds,
            es_pair_json(listening->stimuli[json_integer_value(json_array_get(trial, 0))], angle));
    if (trial && listening->test == ES_TEST_DELAY)
        json_array_insert_new(sounds, json_integer_value(json_array_get(trial, 2)) != 0,
                              es_pair_json(listening->stimuli[0], angle));
    return json_pack("{ss sI sI sf sf so}", "test", es_test_names[listening->test], "trial",
                     (json_int_t)done, "trials", (json_int_t)json_array_size(trials), "rate_hz",
                     RATE_HZ, "burst_s", designs[listening->test].burst_s, "sounds", sounds);
}

bool es_listening_answer(es_listening *listening, size_t trial, size_t choice, es_error *error)
{
    json_t *answers = json_object_get(listening->store.record, "answers");
    if (trial != json_array_size(answers) ||
        trial >= json_array_size(json_object_get(listening->store.record, "trials")))
        return ES_FAIL(error, "that trial is not the next one; load the page again");
    if (choice >= es_test_choices(listening->test))
        return ES_FAIL(error, "that is not one of the choices");
    json_array_append_new(answers, json_integer((json_int_t)choice));
    if (es_listener_store_save(&listening->store, error))
        return true;
    json_array_remove(answers, trial);
    return false;
}
