/* Get one good take: record, check, store, and repeat when the check fails. */
#ifndef ES_ACQUIRE_RETAKE_H
#define ES_ACQUIRE_RETAKE_H

#include "acquire/recorder.h"

/* How far a run has come. */
typedef struct {
    size_t done;
    size_t total;
    size_t heights_left; /* after this one */
    double first_done_s;
} es_tally;

/* The state of one run of the measuring loop. */
typedef struct {
    es_recorder *recorder;
    es_session *session;
    es_inverse_sweep *inverse;
    es_checker *checker;
    unsigned waived;        /* a bit for each verdict that does not reject a take */
    double level_db;        /* NAN when it has to be found from below */
    es_recording *previous; /* the last good take or probe since the head came or went */
    int restarts;           /* of the card, when `stream` began */
    int stream;             /* the number of its first take; 0 before that */
    int failures;           /* in a row */
    es_recording *failed;   /* the last of them */
    const char *warned_of;  /* the check that the operator was last warned by */
    es_tally tally;
} es_run;

typedef enum { ES_TAKE_ABORTED, ES_TAKE_REJECTED, ES_TAKE_KEPT } es_take_result;

/* Make and store one take. ES_TAKE_REJECTED means that it was rejected, and that whatever might
 * help has been done: a lower level, a restart of the card, a word with the operator. */
es_take_result es_run_take(es_run *run, es_take take, es_error *error);

/* Its steps, for a turn to use. */
/* Find the level if that is unknown, and the latency if the card has been restarted. */
bool es_run_probe(es_run *run, const es_take *take, es_error *error);
/* Give a take its stream's lasting name in place of the count of restarts. */
void es_run_name_stream(es_run *run, es_take *take);
/* What to tell the operator of the take that was just stored, or NULL; the caller frees it. */
char *es_run_words_on(es_run *run, const es_take *take, const es_finding *finding);
/* After `failures` in a row, do what might help; fails if nothing will. */
bool es_run_remedy(es_run *run, const es_finding *finding, es_error *error);
/* Whether the operator has already had a look at those. */
bool es_run_has_asked(const es_run *run);

bool es_run_watch_mixer(es_run *run, es_error *error);
/* Until the tracker, if there is one, sends; the operator is asked if that takes long. */
bool es_run_await_tracker(es_run *run, es_error *error);

/* After a change-over nothing before it can be compared with, and the level starts low again. */
void es_run_forget(es_run *run);

#endif
