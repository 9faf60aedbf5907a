/* Cut the recording of a pass into stretches, and check and store each, on a thread of its own. The
 * thread that watches the table and the operator is thus never kept waiting by a disk. */
#ifndef ES_ACQUIRE_STRETCHES_H
#define ES_ACQUIRE_STRETCHES_H

#include "acquire/retake.h"
#include "align/tracker_fit.h"
#include "rig/pace.h"

#define ES_STILL_S 20.0

enum { ES_MAP_SIZE = 2000 };

/* How far the work at this height has come. */
typedef struct {
    size_t done;
    double seconds_left;
    bool enough; /* the pass can end */
    /* The rest is a free chair's. */
    size_t more;           /* directions that are covered, and were not asked for */
    bool still;            /* the subject has not turned for ES_STILL_S, so the pass can end too */
    es_tracker_fit fit;    /* of the newest take */
    char map[ES_MAP_SIZE]; /* as es_progress has it; "" for none */
} es_standing;

typedef struct {
    es_run *run;     /* whose session is this thread's alone, until it is finished */
    es_take layout;  /* of one period of the programme, at its level */
    es_capture job;  /* where that began */
    es_trail *table; /* its angles; NULL on a free chair */
    /* Called on that thread, after each stretch. */
    void (*take_stock)(void *user, es_standing *standing);
    void *user;
} es_stretch_setup;

typedef struct es_stretches es_stretches;

es_stretches *es_stretches_start(const es_stretch_setup *setup, es_error *error);
/* After how many periods the sound repeats itself. */
static inline long es_stretch_cycle(const es_take *layout)
{
    return layout->alternating ? 2 : 1;
}

/* The sound will end after its first period and so many cycles. */
void es_stretches_expect(es_stretches *work, long cycles);

typedef struct {
    es_standing standing;
    size_t stretches;   /* so far */
    es_finding finding; /* of the last that was rejected */
    bool hopeless;      /* there is no use in going on with this pass */
    bool finished;
} es_stretch_news;

/* Also tells the operator what there is to tell. */
es_stretch_news es_stretches_news(es_stretches *work);
/* Store what has been recorded whole, give the last news, and free it. Fails if the disk did. */
bool es_stretches_finish(es_stretches *work, es_stretch_news *news, es_error *error);

#endif
