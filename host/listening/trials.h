/* A listening test's trials, and the answers to them. */
#ifndef ES_LISTENING_TRIALS_H
#define ES_LISTENING_TRIALS_H

#include "listening/listening_test.h"

typedef struct {
    size_t set;
    size_t angle;
    size_t choice;
} es_answer;

size_t es_answer_count(const es_listening *listening);
es_answer es_answer_at(const es_listening *listening, size_t trial);
bool es_listening_is_over(const es_listening *listening);

/* The next trial's sounds, with nothing that tells where they are from. */
json_t *es_listening_next(const es_listening *listening);

/* Store the answer to the next trial, whose number must be `trial`. `volume_db` is that at which it
 * was heard; NULL for the stored one. */
bool es_listening_answer(es_listening *listening, size_t trial, size_t choice,
                         const json_t *volume_db, es_error *error);

/* Take back the last answer, whose number must be `trial`, but not then the one before it. The
 * record keeps what it was. */
bool es_listening_take_back(es_listening *listening, size_t trial, es_error *error);

/* Before its results are shown: if the test is over, no answer can be taken back from now on. */
bool es_listening_close_answers(es_listening *listening, es_error *error);

#endif
