/* The kinds of listening test, and the responses that each plays of a set. */
#ifndef ES_LISTENING_STIMULI_H
#define ES_LISTENING_STIMULI_H

#include "core/set.h"

typedef enum {
    ES_TEST_HORIZONTAL, /* Nishino 4.1.2: which of twelve azimuths? */
    ES_TEST_MEDIAN,     /* Hwang and Park 4: which of nine elevations? */
    ES_TEST_DELAY,      /* Nishino 4.1.2: do the first set's ITD and another's differ? */
    ES_TESTS
} es_test;

enum { ES_SAME = 0, ES_DIFFERENT = 1 };

/* As published. */
typedef struct {
    size_t angles;
    size_t choices;
    size_t repeats;
    double burst_s;
} es_test_design;

extern const char *const es_test_names[ES_TESTS];
extern const es_test_design es_test_designs[ES_TESTS];

double es_test_angle_deg(es_test test, size_t index);

/* The set at the test's angles, through the headphones' equaliser if there is one, and as loud as
 * any other. `name` is for the message. */
es_set *es_stimuli_new(const es_set *set, const char *name, es_test test, const json_t *headphones,
                       es_error *error);

#endif
