/* The routes of the two pages that a listener uses. */
#include "web/listener_sites.h"

#include "listening/playback.h"
#include "listening/trials.h"
#include "report/listening.h"

static size_t index_in(const json_t *input, const char *key)
{
    const json_t *value = json_object_get(input, key);
    return json_is_integer(value) ? (size_t)json_integer_value(value) : SIZE_MAX;
}

static es_reply get_state(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    return (es_reply){.json = listener->tuning ? es_tuning_describe(listener->tuning)
                                               : es_listening_next(listener->listening)};
}

static es_reply post_volume(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    es_listener_store *store =
        listener->tuning ? &listener->tuning->store : &listener->listening->store;
    return (es_reply){.json = es_volume_keep(store, json_object_get(input, "volume_db"), error)
                                  ? json_object()
                                  : NULL};
}

static es_reply get_sliders(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    return (es_reply){.json = es_tuning_sliders(listener->tuning)};
}

static es_reply post_sliders(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    bool saved = es_tuning_set(listener->tuning, index_in(input, "angle"),
                               json_object_get(input, "sliders"), error);
    return (es_reply){.json = saved ? es_tuning_sliders(listener->tuning) : NULL};
}

static es_reply get_tuned(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    return (es_reply){
        .file = es_listener_store_path(&((es_listener *)state)->tuning->store, ES_TUNED_FILE)};
}

static es_reply get_own_tuned(void *state, const json_t *input, es_error *error)
{
    (void)input;
    const es_tuning *tuning = ((es_listener *)state)->tuning;
    return (es_reply){
        .file = tuning->own ? es_listener_store_path(&tuning->store, ES_OWN_TUNED_FILE)
                            : ES_FAIL_NULL(error, "this tuning has no set of the listener's own")};
}

static es_reply after_change(es_listening *listening, bool changed, es_error *error)
{
    return (es_reply){.json = changed && es_report_listening(&(es_pool){&listening, 1},
                                                             listening->store.folder, error)
                                  ? es_listening_next(listening)
                                  : NULL};
}

static es_reply post_answer(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    bool saved =
        es_listening_answer(listener->listening, index_in(input, "trial"),
                            index_in(input, "choice"), json_object_get(input, "volume_db"), error);
    return after_change(listener->listening, saved, error);
}

static es_reply post_take_back(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    bool taken = es_listening_take_back(listener->listening, index_in(input, "trial"), error);
    return after_change(listener->listening, taken, error);
}

/* Seeing them earlier would teach the listener. */
static es_reply get_results(void *state, const json_t *input, es_error *error)
{
    (void)input;
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    es_listening *listening = listener->listening;
    bool shown = es_listening_is_over(listening)
                     ? es_listening_close_answers(listening, error)
                     : ES_FAIL(error, "the results are shown when the test is over");
    return (es_reply){.file =
                          shown ? es_listener_store_path(&listening->store, "results.html") : NULL};
}

es_site es_listener_site(es_listener *listener)
{
    static const es_route tuning[] = {{"GET", "state", get_state},
                                      {"POST", "volume", post_volume},
                                      {"GET", "sliders", get_sliders},
                                      {"POST", "sliders", post_sliders},
                                      {"GET", ES_TUNED_FILE, get_tuned},
                                      {"GET", ES_OWN_TUNED_FILE, get_own_tuned},
                                      {0}};
    static const es_route listening[] = {
        {"GET", "state", get_state},          {"POST", "volume", post_volume},
        {"POST", "answer", post_answer},      {"POST", "take-back", post_take_back},
        {"GET", "results.html", get_results}, {0}};
    return listener->tuning ? (es_site){"tune.html", tuning, listener}
                            : (es_site){"listen.html", listening, listener};
}
