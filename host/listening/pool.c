/* Listening tests that are scored together. */
#include "listening/pool.h"

#include "formats/file.h"
#include "listening/trials.h"

static bool check_kind(const es_listening *one, const es_listening *first, es_error *error)
{
    if (one->test != first->test)
        return ES_FAIL(error, "%s is a %s test, and %s a %s one; pool one kind at a time",
                       one->store.folder, es_test_names[one->test], first->store.folder,
                       es_test_names[first->test]);
    return one->test != ES_TEST_DELAY ||
           !strcmp(es_json_item(one->labels, 0), es_json_item(first->labels, 0)) ||
           ES_FAIL(error,
                   "%s holds its sets against '%s', and %s against '%s'; they cannot be pooled",
                   one->store.folder, es_json_item(one->labels, 0), first->store.folder,
                   es_json_item(first->labels, 0));
}

static bool agree(const es_listening *a, const es_listening *b, const char *key, size_t trial)
{
    const json_t *own = json_array_get(es_listening_list(a, key), trial);
    const json_t *other = json_array_get(es_listening_list(b, key), trial);
    return own == other || json_equal(own, other);
}

/* Of two folders of one test, those that were given at the same moment. */
static size_t shared_answers(const es_listening *a, const es_listening *b)
{
    static const char *const keys[] = {"created", "listener", "seed", "trials"};
    for (size_t i = 0; i < ES_COUNT(keys); i++) {
        const json_t *own = json_object_get(a->store.record, keys[i]);
        if (own && !json_equal(own, json_object_get(b->store.record, keys[i])))
            return 0;
    }
    size_t count = 0;
    while (count < ES_MIN(es_answer_count(a), es_answer_count(b)) &&
           agree(a, b, "answers", count) && agree(a, b, "details", count))
        count++;
    return count;
}

/* Of a test and its copy, the one that has come further stays. */
static bool add(es_pool *pool, es_listening **one, json_t *notes, es_error *error)
{
    for (es_listening **other = pool->tests; other < pool->tests + pool->count; other++) {
        const char *folders[] = {(*one)->store.folder, (*other)->store.folder};
        size_t shared = shared_answers(*one, *other);
        if (es_file_same(folders[0], folders[1]))
            return ES_FAIL(error, "%s is named twice", folders[0]);
        if (!shared)
            continue;
        if (shared < ES_MIN(es_answer_count(*one), es_answer_count(*other)))
            return ES_FAIL(error,
                           "%s and %s are copies of one test that went different ways after %zu "
                           "answer(s); give only one",
                           folders[0], folders[1], shared);
        bool further = es_answer_count(*one) > shared;
        es_json_say(notes, "%s is a copy of %s, and is not counted.", folders[further],
                    folders[!further]);
        if (further) {
            es_listening_close(*other);
            *other = es_steal(one);
        }
        return true;
    }
    pool->tests[pool->count++] = es_steal(one);
    return true;
}

es_pool *es_pool_open(const char *const *folders, size_t count, json_t *notes, es_error *error)
{
    ES_OWNED(es_pool) *pool = es_alloc(1, sizeof *pool);
    pool->tests = es_alloc(count, sizeof(es_listening *));
    for (size_t i = 0; i < count; i++) {
        ES_OWNED(es_listening) *one =
            es_listening_open(folders[i], &(es_listening_options){.read_only = true}, error);
        if (!one || (i && !check_kind(one, pool->tests[0], error)))
            return NULL;
        json_object_set(one->store.record, "sets", one->labels);
        if (!add(pool, &one, notes, error))
            return NULL;
    }
    return es_steal(&pool);
}

void es_pool_close(es_pool *pool)
{
    while (pool && pool->count)
        es_listening_close(pool->tests[--pool->count]);
    if (pool)
        free(pool->tests);
    free(pool);
}

static bool was_given(const es_listening *one, const char *label)
{
    const json_t *given = es_listening_list(one, "labels");
    for (size_t set = 0; set < json_array_size(given); set++)
        if (!strcmp(es_json_item(given, set), label))
            return true;
    return false;
}

/* A label that was given for several listeners names a condition. A file's name may be anyone's. */
static bool is_common(const es_pool *pool, const char *label)
{
    const char *first = NULL;
    for (size_t i = 0; i < pool->count; i++) {
        if (!was_given(pool->tests[i], label))
            continue;
        if (first && strcmp(first, pool->tests[i]->listener) != 0)
            return true;
        first = pool->tests[i]->listener;
    }
    return false;
}

static int by_listener(const void *a, const void *b)
{
    return strverscmp((*(es_listening *const *)a)->listener, (*(es_listening *const *)b)->listener);
}

void es_pool_give_codes(es_pool *pool, const json_t *codes, json_t *notes)
{
    for (size_t i = 0; i < pool->count; i++) {
        es_listening *one = pool->tests[i];
        free(one->listener);
        one->listener = es_format("%s", es_json_item(codes, i));
        json_object_set(one->store.record, "listener", json_array_get(codes, i));
        json_object_del(one->store.record, "created");
        for (size_t trial = 0; trial < es_answer_count(one); trial++)
            json_object_del(json_array_get(es_listening_list(one, "details"), trial), "time");
    }
    qsort(pool->tests, pool->count, sizeof(es_listening *), by_listener);
    ES_OWNED(json_t) *stand_ins = json_object();
    for (size_t i = 0; i < pool->count; i++) {
        json_t *labels = pool->tests[i]->labels;
        for (size_t set = 0; set < json_array_size(labels); set++) {
            const char *label = es_json_item(labels, set);
            if (is_common(pool, label))
                continue;
            if (!json_object_get(stand_ins, label)) {
                json_object_set_new(stand_ins, label,
                                    json_sprintf("unnamed %zu", json_object_size(stand_ins) + 1));
                es_json_say(notes, "The label '%s' may name somebody, so it is given as '%s'.",
                            label, es_json_string(stand_ins, label));
            }
            json_array_set(labels, set, json_object_get(stand_ins, label));
        }
    }
}
