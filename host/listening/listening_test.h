/* The papers' listening tests: blind, in seeded order, for any sets side by side. */
#ifndef ES_LISTENING_LISTENING_TEST_H
#define ES_LISTENING_LISTENING_TEST_H

#include "listening/store.h"

typedef enum {
    ES_TEST_HORIZONTAL, /* Nishino 4.1.2: which of twelve azimuths? */
    ES_TEST_MEDIAN,     /* Hwang and Park 4: which of nine elevations? */
    ES_TEST_DELAY,      /* Nishino 4.1.2: do the first set's ITD and another's differ? */
    ES_TESTS
} es_test;

extern const char *const es_test_names[ES_TESTS];

enum { ES_MOST_TEST_SETS = 16, ES_SAME = 0, ES_DIFFERENT = 1 };

typedef struct {
    const char *const *sets; /* none to go on with a test */
    size_t set_count;
    es_test test;
    size_t repeats; /* zero for the paper's */
    size_t seed;
    const char *headphones;
} es_listening_options;

/* The record has "test", "seed", "sets", "trials" as [set, angle, swapped], and "answers", each the
 * index of a choice. */
typedef struct {
    es_listener_store store;
    es_test test;
    es_set *stimuli[ES_MOST_TEST_SETS]; /* at the test's angles, equally loud */
} es_listening;

es_listening *es_listening_open(const char *folder, const es_listening_options *options,
                                es_error *error);
void es_listening_close(es_listening *listening);
ES_DESTRUCTOR(es_listening, es_listening_close)

size_t es_test_angles(es_test test);
double es_test_angle_deg(es_test test, size_t index);
size_t es_test_choices(es_test test);

/* The next trial's sounds, with nothing that tells where they are from. */
json_t *es_listening_next(const es_listening *listening);

/* Store the answer to the next trial, whose number must be `trial`. */
bool es_listening_answer(es_listening *listening, size_t trial, size_t choice, es_error *error);

/* Each set's scores so far; and those and every answer as summary.csv and answers.csv. */
json_t *es_listening_results(const es_listening *listening);
bool es_listening_write_tables(const es_listening *listening, es_error *error);

#endif
