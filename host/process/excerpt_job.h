/* What the steps of es_excerpts_read share. */
#ifndef ES_PROCESS_EXCERPT_JOB_H
#define ES_PROCESS_EXCERPT_JOB_H

#include "align/head_path.h"
#include "checks/judge.h"
#include "process/excerpts.h"

typedef struct {
    es_inverse_sweep *inverse;
    const es_session *session;
    const es_time_base *time_base;
    double zero_deg;
    const es_grid_request *request;
    double moment_s; /* of the sweep, at which the head's pose is read */
    es_head_path *path;
    bool *passed_over; /* [take][source]: left out in an earlier pass */
    es_excerpts *out;
    es_survey *survey; /* of its excerpts, which are in the order of their takes until the end */
} es_excerpt_job;

/* For qsort: by elevation, azimuth and distance. */
int es_excerpt_order(const void *a, const void *b);

/* List the excerpts, with no sound yet. */
void es_excerpts_choose(const es_excerpt_job *in);

/* Whether a take that was left out has one before it, which the next choice then takes. */
bool es_excerpts_pass_over_left_out(const es_excerpt_job *in);

/* Give each its sound and its noise, and the survey its readings. */
bool es_excerpts_deconvolve(const es_excerpt_job *in, es_error *error);

/* Check each loudspeaker's reference, and give the error that it leaves in all that it divides. */
void es_excerpts_judge_references(const es_excerpt_job *in,
                                  double error_shares[ES_MOST_LOUDSPEAKERS]);

#endif
