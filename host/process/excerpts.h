/* The beginning of each direction's response in a session, after the checks. */
#ifndef ES_PROCESS_EXCERPTS_H
#define ES_PROCESS_EXCERPTS_H

#include "process/grade.h"
#include "process/request.h"
#include "process/time_base.h"

typedef struct {
    es_excerpt *excerpts; /* in order of elevation, then azimuth */
    size_t count;
    bool has_noise;                   /* impulse responses may come with none to read */
    bool unfit[ES_MOST_LOUDSPEAKERS]; /* that one's reference must not be divided by */
    es_findings *findings;
} es_excerpts;

/* The newest trusted take of each direction or, where the checks leave that out, the one before.
 * Of a turn, every sweep is checked, and what is left gives the directions of the request.
 * Each core has only one recording in memory at a time. */
es_excerpts *es_excerpts_read(es_inverse_sweep *inverse, const es_session *session,
                              const es_time_base *time_base, double zero_deg,
                              const es_grid_request *request, es_error *error);
void es_excerpts_free(es_excerpts *excerpts);
ES_DESTRUCTOR(es_excerpts, es_excerpts_free)

#endif
