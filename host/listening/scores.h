/* The scores of one listening test or of several together, and their tables. */
#ifndef ES_LISTENING_SCORES_H
#define ES_LISTENING_SCORES_H

#include <stdio.h>

#include "listening/listening_test.h"

typedef struct {
    es_listening *const *tests;
    size_t count;
} es_pool;

enum { ES_SCORES = 4 };

/* The keys of the scores, of which each kind of test has some. */
extern const char *const es_score_keys[ES_SCORES];

/* Fail unless they are of one kind, and none is there twice. */
bool es_pool_check(const es_pool *pool, es_error *error);

/* Who took which test, and the scores so far of the sets with each label. */
json_t *es_pool_results(const es_pool *pool);

/* summary.csv, from those results, and answers.csv, from an es_pool. */
void es_print_summary(const void *results, FILE *out);
void es_print_answers(const void *pool, FILE *out);

#endif
