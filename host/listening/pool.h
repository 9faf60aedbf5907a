/* Listening tests that are scored together. */
#ifndef ES_LISTENING_POOL_H
#define ES_LISTENING_POOL_H

#include "listening/listening_test.h"

typedef struct {
    es_listening **tests;
    size_t count;
} es_pool;

/* Read tests of one kind, for results that may be passed on: their sets go by their labels, and not
 * by their paths. A copy of a test counts once, and that is added to `notes`. */
es_pool *es_pool_open(const char *const *folders, size_t count, json_t *notes, es_error *error);
void es_pool_close(es_pool *pool);
ES_DESTRUCTOR(es_pool, es_pool_close)

/* Give each test's listener their code, in the order of those. Leave out the dates, and any label
 * that may be a person's; `notes` say what stands for it. Nothing is stored. */
void es_pool_give_codes(es_pool *pool, const json_t *codes, json_t *notes);

#endif
