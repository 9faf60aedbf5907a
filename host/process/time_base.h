/* Put the takes of a session on one time base. */
#ifndef ES_PROCESS_TIME_BASE_H
#define ES_PROCESS_TIME_BASE_H

#include "observe/deconvolution.h"

/* How a repeat of a direction differs from its first take. */
typedef struct {
    double delay_s;        /* of both ears together */
    double latency_frames; /* what of that is not the subject's doing */
    double itd_s;
    double level_db[ES_EARS];
} es_difference;

typedef struct {
    double *stream_offsets; /* frames to take from a time in each stream */
    bool *linked;           /* whether that is known */
    const es_take *first;   /* the take that the closing one repeats; NULL if there is none */
    const es_take *closing;
    es_difference drift;
    double creep; /* frames gained per frame of the first take's stream, on separate clocks */
} es_time_base;

es_time_base *es_time_base_new(es_inverse_sweep *inverse, const es_session *session,
                               es_error *error);
void es_time_base_free(es_time_base *time_base);
ES_DESTRUCTOR(es_time_base, es_time_base_free)

/* What to take from a take's times; NAN if its stream was never linked to the others. */
double es_time_base_offset(const es_time_base *time_base, const es_take *take);

/* A sentence on the drift, or NULL without a closing take; the caller frees it. */
char *es_time_base_drift_text(const es_time_base *time_base);
json_t *es_time_base_drift_json(const es_time_base *time_base);
bool es_time_base_drift_is_large(const es_time_base *time_base);

#endif
