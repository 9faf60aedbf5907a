/* A listening test's trials, and the answers to them. */
#include "listening/trials.h"

#include "listening/playback.h"

static size_t integer_at(const json_t *array, size_t index)
{
    return (size_t)json_integer_value(json_array_get(array, index));
}

size_t es_answer_count(const es_listening *listening)
{
    return json_array_size(es_listening_list(listening, "answers"));
}

es_answer es_answer_at(const es_listening *listening, size_t trial)
{
    const json_t *asked = json_array_get(es_listening_list(listening, "trials"), trial);
    return (es_answer){integer_at(asked, 0), integer_at(asked, 1),
                       integer_at(es_listening_list(listening, "answers"), trial)};
}

bool es_listening_is_over(const es_listening *listening)
{
    return es_answer_count(listening) == json_array_size(es_listening_list(listening, "trials"));
}

static bool can_take_back(const es_listening *listening)
{
    const json_t *taken = es_listening_list(listening, "taken_back");
    const json_t *last = json_array_get(taken, json_array_size(taken) - 1);
    return es_answer_count(listening) && !json_object_get(listening->store.record, "closed") &&
           !(last && es_json_number(last, "trial") == (double)es_answer_count(listening));
}

/* One limit for all sets, since a limit of its own would give a set away. */
static json_t *volume_json(const es_listening *listening)
{
    double clipping_db = 0;
    for (size_t set = 0; set < json_array_size(listening->labels); set++)
        clipping_db = fmin(clipping_db, es_clipping_volume_db(listening->stimuli[set]));
    return es_volume_json(&listening->store, clipping_db);
}

json_t *es_listening_next(const es_listening *listening)
{
    const json_t *trials = es_listening_list(listening, "trials");
    size_t done = es_answer_count(listening);
    es_answer next = es_answer_at(listening, done);
    json_t *sounds = json_array();
    if (!es_listening_is_over(listening))
        json_array_append_new(sounds, es_pair_json(listening->stimuli[next.set], next.angle));
    if (!es_listening_is_over(listening) && listening->test == ES_TEST_DELAY)
        json_array_insert_new(sounds, integer_at(json_array_get(trials, done), 2) != 0,
                              es_pair_json(listening->stimuli[0], next.angle));
    json_t *state =
        json_pack("{ss so sI sI sb sf sf so}", "test", es_test_names[listening->test], "listener",
                  es_json_text(listening->listener), "trial", (json_int_t)done, "trials",
                  (json_int_t)json_array_size(trials), "can_take_back", can_take_back(listening),
                  "rate_hz", listening->stimuli[0]->rate_hz, "burst_s",
                  es_test_designs[listening->test].burst_s, "sounds", sounds);
    json_object_update_new(state, volume_json(listening));
    return state;
}

/* A copy of one of the record's arrays, in its place, to be changed. */
static json_t *fresh_list(json_t *record, const char *key)
{
    json_t *list = json_array();
    json_array_extend(list, json_object_get(record, key));
    json_object_set_new(record, key, list);
    return list;
}

bool es_listening_answer(es_listening *listening, size_t trial, size_t choice,
                         const json_t *volume_db, es_error *error)
{
    if (trial != es_answer_count(listening) || es_listening_is_over(listening))
        return ES_FAIL(error, "that trial is not the next one; load the page again");
    if (choice >= es_test_designs[listening->test].choices)
        return ES_FAIL(error, "that is not one of the choices");
    if (volume_db && !es_volume_check(volume_db, error))
        return false;
    ES_OWNED(json_t) *record = json_copy(listening->store.record);
    ES_OWNED(json_t) *stored = volume_json(listening);
    ES_AUTO char *now = es_timestamp();
    json_t *details = fresh_list(record, "details");
    while (json_array_size(details) <= trial)
        json_array_append_new(details, json_null());
    json_array_set_new(
        details, trial,
        json_pack("{ss sf}", "time", now, "volume_db",
                  volume_db ? json_number_value(volume_db) : es_json_number(stored, "volume_db")));
    json_array_append_new(fresh_list(record, "answers"), json_integer((json_int_t)choice));
    return es_listener_store_commit(&listening->store, record, error);
}

bool es_listening_take_back(es_listening *listening, size_t trial, es_error *error)
{
    if (json_object_get(listening->store.record, "closed"))
        return ES_FAIL(error, "the results have been shown, so the answers stay as they are");
    if (!can_take_back(listening) || trial != es_answer_count(listening) - 1)
        return ES_FAIL(error, "only the last answer can be taken back");
    ES_OWNED(json_t) *record = json_copy(listening->store.record);
    ES_AUTO char *now = es_timestamp();
    json_array_append_new(fresh_list(record, "taken_back"),
                          json_pack("{sI sI ss}", "trial", (json_int_t)trial, "choice",
                                    (json_int_t)es_answer_at(listening, trial).choice, "time",
                                    now));
    json_array_remove(fresh_list(record, "answers"), trial);
    json_array_remove(fresh_list(record, "details"), trial);
    return es_listener_store_commit(&listening->store, record, error);
}

bool es_listening_close_answers(es_listening *listening, es_error *error)
{
    ES_OWNED(json_t) *record = json_copy(listening->store.record);
    json_object_set_new(record, "closed", json_true());
    return !es_listening_is_over(listening) || json_equal(record, listening->store.record) ||
           es_listener_store_commit(&listening->store, record, error);
}
