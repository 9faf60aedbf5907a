/* Begin a listening test, or go on with one. */
#include "listening/listening_test.h"

#include <strings.h>

#include "core/random.h"
#include "formats/calibration.h"
#include "formats/digest.h"
#include "formats/file.h"
#include "formats/headphones.h"
#include "formats/outputs.h"

static char *stimuli_path(const es_listener_store *store, size_t set)
{
    return es_format("%s/set-%zu.sofa", store->folder, set + 1);
}

static json_t *texts_json(const char *const *texts, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, es_json_text(texts[i]));
    return list;
}

static json_t *shuffled_trials(size_t sets, size_t angles, size_t repeats, size_t seed)
{
    es_random random = es_random_seeded(seed);
    json_t *trials = json_array();
    for (size_t i = 0; i < sets * angles * repeats; i++)
        json_array_insert_new(trials, (size_t)es_random_uniform(&random, 0, (double)i + 1),
                              json_pack("[III]", (json_int_t)(i / angles / repeats),
                                        (json_int_t)(i / repeats % angles),
                                        (json_int_t)(i % repeats % 2)));
    return trials;
}

static json_t *equaliser_digest(const json_t *headphones)
{
    return headphones ? json_string(es_digest_json(json_object_get(headphones, "equaliser")).hex)
                      : json_null();
}

/* Gives each set's digest. */
static json_t *write_stimuli(const es_listener_store *store, const es_listening_options *options,
                             es_test test, const json_t *headphones, es_error *error)
{
    ES_OWNED(json_t) *digests = json_array();
    for (size_t i = 0; i < options->set_count; i++) {
        ES_OWNED(es_set) *set = es_sofa_read(options->sets[i], error);
        ES_OWNED(es_set) *stimuli =
            set ? es_stimuli_new(set, options->sets[i], test, headphones, error) : NULL;
        ES_AUTO char *path = stimuli_path(store, i);
        if (!stimuli || !es_sofa_write(stimuli, path, error))
            return NULL;
        json_array_append_new(digests, json_string(es_digest_set(set).hex));
    }
    return es_steal(&digests);
}

static bool check_labels(const es_listening_options *options, es_error *error)
{
    if (options->label_count && options->label_count != options->set_count)
        return ES_FAIL(error, "there are %zu label(s) for %zu set(s); give one for each, in order",
                       options->label_count, options->set_count);
    for (size_t i = 0; i < options->label_count; i++)
        for (size_t other = 0; other < i; other++)
            if (!strcmp(options->labels[i], options->labels[other]))
                return ES_FAIL(error, "two sets have the label '%s'; give each its own",
                               options->labels[i]);
    return true;
}

static bool begin(es_listener_store *store, const es_listening_options *options,
                  const json_t *headphones, es_error *error)
{
    es_test test = options->test ? *options->test : ES_TEST_HORIZONTAL;
    size_t repeats = options->repeats ? options->repeats : es_test_designs[test].repeats;
    size_t seed = options->seed ? *options->seed : es_fresh_seed() % (ES_MOST_SEED + 1);
    if (options->set_count < 1U + (test == ES_TEST_DELAY))
        return ES_FAIL(
            error,
            "%s: there is no test here yet; give the sets to compare (two at least for delays)",
            store->folder);
    json_t *digests = check_labels(options, error)
                          ? write_stimuli(store, options, test, headphones, error)
                          : NULL;
    return digests &&
           es_listener_store_begin(
               store, "listening",
               json_pack(
                   "{ss so sI sb so ss so so so so s[]}", "test", es_test_names[test], "listener",
                   es_json_text(options->listener ? options->listener : ""), "seed",
                   (json_int_t)seed, "equalised", headphones != NULL, "equaliser_digest",
                   equaliser_digest(headphones), "loudness", "A-weighted", "sets",
                   texts_json(options->sets, options->set_count), "labels",
                   texts_json(options->labels, options->label_count), "digests", digests, "trials",
                   shuffled_trials(options->set_count, es_test_designs[test].angles, repeats, seed),
                   "answers"),
               error);
}

static bool is_index(const json_t *value, size_t count)
{
    return json_is_integer(value) && json_integer_value(value) >= 0 &&
           (size_t)json_integer_value(value) < count;
}

static bool load(es_listening *listening, es_error *error)
{
    const json_t *trials = es_listening_list(listening, "trials");
    const json_t *answers = es_listening_list(listening, "answers");
    size_t sets = json_array_size(es_listening_list(listening, "sets"));
    while (listening->test < ES_TESTS && strcmp(es_json_string(listening->store.record, "test"),
                                                es_test_names[listening->test]) != 0)
        listening->test++;
    bool sound = listening->test < ES_TESTS && sets && sets <= ES_MOST_TEST_SETS &&
                 json_is_array(answers) && json_array_size(answers) <= json_array_size(trials);
    const es_test_design *design = &es_test_designs[sound ? listening->test : 0];
    for (size_t i = 0; sound && i < json_array_size(trials); i++)
        sound = is_index(json_array_get(json_array_get(trials, i), 0), sets) &&
                is_index(json_array_get(json_array_get(trials, i), 1), design->angles) &&
                (i >= json_array_size(answers) ||
                 is_index(json_array_get(answers, i), design->choices));
    for (size_t set = 0; sound && set < sets; set++) {
        ES_AUTO char *path = stimuli_path(&listening->store, set);
        listening->stimuli[set] = es_sofa_read(path, error);
        if (!listening->stimuli[set])
            return false;
        sound = listening->stimuli[set]->count == design->angles &&
                json_is_string(json_array_get(es_listening_list(listening, "sets"), set));
    }
    return sound || ES_FAIL(error, "%s: the test is damaged; restore it from a copy",
                            listening->store.record_path);
}

/* Without them, a set goes by its file's name and the listener by the folder's. */
static void find_names(es_listening *listening)
{
    const json_t *sets = es_listening_list(listening, "sets");
    const char *listener = es_json_string(listening->store.record, "listener");
    ES_AUTO char *folder = es_path_whole(listening->store.folder);
    ES_OWNED(json_t) *taken = json_object();
    listening->listener = es_format("%s", *listener ? listener : basename(folder));
    for (size_t set = 0; set < json_array_size(sets); set++) {
        const char *given = es_json_item(es_listening_list(listening, "labels"), set);
        ES_AUTO char *stem = es_path_without(basename(es_json_item(sets, set)), ".sofa");
        ES_AUTO char *label = es_format("%s", *given ? given : stem);
        for (int copy = 2; json_object_get(taken, label); copy++) {
            free(label);
            label = es_format("%s (%d)", *given ? given : stem, copy);
        }
        json_object_set_new(taken, label, json_true());
        json_array_append_new(listening->labels, es_json_text(label));
    }
}

/* A set is known by its responses. Only where those cannot be compared does its name count. */
static bool is_same_set(const es_listening *listening, size_t index, const char *path)
{
    const char *digest = es_json_item(es_listening_list(listening, "digests"), index);
    ES_OWNED(es_set) *set = *digest ? es_sofa_read(path, &(es_error){.message = ""}) : NULL;
    return set ? !strcmp(es_digest_set(set).hex, digest)
               : es_paths_meet(path, es_json_item(es_listening_list(listening, "sets"), index));
}

/* What the options say that the test does not, or NULL; the caller frees it. */
static char *difference(const es_listening *listening, const es_listening_options *options,
                        const json_t *headphones)
{
    const json_t *record = listening->store.record;
    size_t sets = json_array_size(listening->labels);
    size_t repeats = json_array_size(es_listening_list(listening, "trials")) / sets /
                     es_test_designs[listening->test].angles;
    bool equalised = json_is_true(json_object_get(record, "equalised"));
    ES_OWNED(json_t) *equaliser = equaliser_digest(headphones);
    ES_OWNED(json_t) *labels = texts_json(options->labels, options->label_count);
    if (options->listener && strcasecmp(options->listener, listening->listener) != 0)
        return es_format("its listener is '%s'", listening->listener);
    if (options->test && *options->test != listening->test)
        return es_format("its --test is %s", es_test_names[listening->test]);
    if (options->seed && (double)*options->seed != es_json_number(record, "seed"))
        return es_format("its --seed is %g", es_json_number(record, "seed"));
    if (options->repeats && options->repeats != repeats)
        return es_format("its --repeats is %zu", repeats);
    if (headphones &&
        (!equalised || (json_object_get(record, "equaliser_digest") &&
                        !json_equal(equaliser, json_object_get(record, "equaliser_digest")))))
        return es_format(equalised ? "it has other --headphones" : "it has no --headphones");
    if (options->label_count && !json_equal(labels, listening->labels))
        return es_format("it has other labels");
    if (options->set_count && options->set_count != sets)
        return es_format("it has %zu set(s)", sets);
    for (size_t set = 0; set < options->set_count; set++)
        if (!is_same_set(listening, set, options->sets[set]))
            return es_format("%s is not its set %zu, or has changed", options->sets[set], set + 1);
    return NULL;
}

es_listening *es_listening_open(const char *folder, const es_listening_options *options,
                                es_error *error)
{
    ES_OWNED(json_t) *headphones =
        options->headphones
            ? es_calibration_read(options->headphones, ES_CALIBRATION_HEADPHONES, error)
            : NULL;
    if (options->headphones && !headphones)
        return NULL;
    ES_OWNED(es_listening) *listening = es_alloc(1, sizeof *listening);
    *listening = (es_listening){.labels = json_array(), .warnings = json_array()};
    es_listener_store *store = &listening->store;
    if (!(options->read_only ? es_listener_store_read
                             : es_listener_store_open)(store, folder, "listening", error) ||
        !(store->record || begin(store, options, headphones, error)) || !load(listening, error))
        return NULL;
    find_names(listening);
    ES_AUTO char *other = store->resumed ? difference(listening, options, headphones) : NULL;
    if (other)
        return ES_FAIL_NULL(error,
                            "%s: this holds another test: %s. Name a new folder, or give only this "
                            "one to go on with it",
                            folder, other);
    if (!es_listening_list(listening, "digests") && (options->set_count || headphones))
        es_json_say(listening->warnings,
                    "Release 0.1 began this test, so a changed set or equaliser is not noticed. It "
                    "goes on with the sounds that it began with.");
    es_headphones_check_wearer(headphones, es_json_string(store->record, "listener"),
                               listening->warnings);
    return es_steal(&listening);
}

void es_listening_close(es_listening *listening)
{
    if (!listening)
        return;
    es_listener_store_close(&listening->store);
    for (size_t set = 0; set < ES_MOST_TEST_SETS; set++)
        es_set_free(listening->stimuli[set]);
    json_decref(listening->labels);
    json_decref(listening->warnings);
    free(listening->listener);
    free(listening);
}
