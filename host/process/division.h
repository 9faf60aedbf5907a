/* A session's takes as one set of responses, checked and divided by their references. */
#ifndef ES_PROCESS_DIVISION_H
#define ES_PROCESS_DIVISION_H

#include "estimate/quotients.h"
#include "process/grade.h"
#include "process/request.h"
#include "process/time_base.h"

typedef struct {
    es_set *set; /* in order of elevation, then azimuth */
    es_set *noise;
    es_reference *references[ES_MOST_LOUDSPEAKERS]; /* NULL where a loudspeaker has none */
    es_quotients *observations;                     /* of these three */
    es_bearing *bearings;                           /* one for each */
    size_t realigned; /* takes that had no time base in common with the rest */
    es_findings *findings;
} es_divided_set;

typedef struct {
    double low_hz; /* the band of the division */
    double high_hz;
    double zero_deg; /* by which a calibration will turn the ring */
    es_grid_request request;
} es_division_options;

/* The newest take of each direction that the checks do not leave out. */
es_divided_set *es_divide_takes(es_inverse_sweep *inverse, const es_session *session,
                                const es_time_base *time_base, es_division_options options,
                                es_error *error);
void es_divided_set_free(es_divided_set *divided);
ES_DESTRUCTOR(es_divided_set, es_divided_set_free)

#endif
