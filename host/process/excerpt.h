/* The beginning of one response, and where it was heard from. */
#ifndef ES_PROCESS_EXCERPT_H
#define ES_PROCESS_EXCERPT_H

#include "session/take.h"

typedef enum {
    ES_ASKED,   /* for, by the plan or the caller */
    ES_BETWEEN, /* those, taken from a turn for the estimator's sake */
    ES_LOOSE    /* wherever a head that moved freely happened to face */
} es_label_kind;

/* What is known of the head's pose beside an observation's label. */
typedef struct {
    es_label_kind kind;
    bool tracked;
    es_direction heard_from; /* by the tracker; otherwise the label */
    int take;                /* its number */
    double at_s;             /* into that */
    int session;             /* counted from 0, where several are processed together */
    int part;                /* and likewise each height of those */
} es_bearing;

typedef struct {
    const es_take *take;
    size_t source;
    size_t repeat;  /* of a turn */
    double start_s; /* when its sweep begins at the head, in the take's recording */
    int loudspeaker;
    es_direction from;
    es_bearing bearing;
    double *sound; /* ES_EXCERPT_S of each ear, from ES_BEFORE_S before the arrival; mended */
    double *noise; /* as much from before that */
    double time;   /* of the arrival, in frames on the time base; NAN if it is not on that */
    double error_share;
} es_excerpt;

static inline void es_excerpt_clear(es_excerpt *excerpt)
{
    es_free_indirect(&excerpt->sound);
    es_free_indirect(&excerpt->noise);
}

#endif
