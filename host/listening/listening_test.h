/* The papers' listening tests: blind, in seeded order, for any sets side by side. */
#ifndef ES_LISTENING_LISTENING_TEST_H
#define ES_LISTENING_LISTENING_TEST_H

#include "listening/stimuli.h"
#include "listening/store.h"

enum { ES_MOST_TEST_SETS = 16, ES_MOST_SEED = 999999 };

/* What is not given is zero. A test that is resumed must agree with all that is. */
typedef struct {
    const char *const *sets;
    size_t set_count;
    const char *const *labels; /* one for each set */
    size_t label_count;
    const es_test *test;
    size_t repeats;
    const size_t *seed;
    const char *headphones;
    const char *listener;
    bool read_only;
} es_listening_options;

/* docs/formats.md has the record's keys. */
typedef struct {
    es_listener_store store;
    es_test test;
    es_set *stimuli[ES_MOST_TEST_SETS]; /* at the test's angles, equally loud */
    json_t *labels;                     /* which differ from each other */
    char *listener;
    json_t *warnings;
} es_listening;

es_listening *es_listening_open(const char *folder, const es_listening_options *options,
                                es_error *error);
void es_listening_close(es_listening *listening);
ES_DESTRUCTOR(es_listening, es_listening_close)

/* One of the record's arrays. */
static inline json_t *es_listening_list(const es_listening *listening, const char *key)
{
    return json_object_get(listening->store.record, key);
}

#endif
