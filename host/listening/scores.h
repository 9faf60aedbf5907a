/* The scores of one listening test or of several together, and their tables. */
#ifndef ES_LISTENING_SCORES_H
#define ES_LISTENING_SCORES_H

#include <stdio.h>

#include "listening/pool.h"

enum { ES_SCORES = 4 };

/* The keys of the scores, of which each kind of test has some. */
extern const char *const es_score_keys[ES_SCORES];

/* Who took which test, and the scores so far of the sets with each label: of all, and
 * `by_listener`. */
json_t *es_pool_results(const es_pool *pool);

/* summary.csv and summary-by-listener.csv, from those results, and answers.csv, from an es_pool. */
void es_print_summary(const void *results, FILE *out);
void es_print_listeners(const void *results, FILE *out);
void es_print_answers(const void *pool, FILE *out);

#endif
