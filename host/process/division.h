/* A session's takes as one set of responses, divided by their references. */
#ifndef ES_PROCESS_DIVISION_H
#define ES_PROCESS_DIVISION_H

#include "estimate/ring.h"
#include "process/time_base.h"

typedef struct {
    es_set *set;          /* in order of elevation, then azimuth */
    es_division division; /* without references if the session has none */
    size_t realigned;     /* takes that had no time base in common with the rest */
} es_gathered;

/* The newest trusted take of each direction. Each core has only one recording in memory at a time.
 */
es_gathered *es_gather(es_hearer *hearer, const es_session *session, const es_timeline *timeline,
                       double low_hz, double high_hz, es_error *error);
void es_gathered_free(es_gathered *gathered);
ES_DESTRUCTOR(es_gathered, es_gathered_free)

#endif
