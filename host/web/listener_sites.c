/* The routes of the two pages that a listener uses. */
#include "web/listener_sites.h"

#include "report/report.h"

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

static es_reply post_sliders(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    return (es_reply){.json = es_tuning_set(listener->tuning, index_in(input, "angle"),
                                            json_object_get(input, "sliders"), error)
                                  ? json_object()
                                  : NULL};
}

static es_reply get_tuned(void *state, const json_t *input, es_error *error)
{
    (void)input;
    (void)error;
    return (es_reply){
        .file = es_listener_store_path(&((es_listener *)state)->tuning->store, "tuned.sofa")};
}

bool es_listening_publish(const es_listening *listening, es_error *error)
{
    ES_OWNED(json_t) *results = es_listening_results(listening);
    ES_AUTO char *path = es_listener_store_path(&listening->store, "results.html");
    return es_listening_write_tables(listening, error) && es_report_listening(results, path, error);
}

static es_reply post_answer(void *state, const json_t *input, es_error *error)
{
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    bool saved = es_listening_answer(listener->listening, index_in(input, "trial"),
                                     index_in(input, "choice"), error) &&
                 es_listening_publish(listener->listening, error);
    return (es_reply){.json = saved ? es_listening_next(listener->listening) : NULL};
}

/* Seeing them earlier would teach the listener. */
static es_reply get_results(void *state, const json_t *input, es_error *error)
{
    (void)input;
    es_listener *listener = state;
    ES_LOCKED(&listener->lock);
    ES_OWNED(json_t) *next = es_listening_next(listener->listening);
    if (json_array_size(json_object_get(next, "sounds")))
        return (es_reply){.file =
                              ES_FAIL_NULL(error, "the results are shown when the test is over")};
    return (es_reply){.file = es_listener_store_path(&listener->listening->store, "results.html")};
}

es_site es_listener_site(es_listener *listener)
{
    static const es_route tuning[] = {{"GET", "state", get_state},
                                      {"POST", "sliders", post_sliders},
                                      {"GET", "tuned.sofa", get_tuned},
                                      {0}};
    static const es_route listening[] = {{"GET", "state", get_state},
                                         {"POST", "answer", post_answer},
                                         {"GET", "results.html", get_results},
                                         {0}};
    return listener->tuning ? (es_site){"tune.html", tuning, listener}
                            : (es_site){"listen.html", listening, listener};
}
