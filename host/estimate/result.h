/* The outcome of an estimate. */
#ifndef ES_ESTIMATE_RESULT_H
#define ES_ESTIMATE_RESULT_H

#include "earshot/estimate.h"
#include "estimate/ring.h"

/* Below this mean expected SDR, a result comes with a warning. */
#define ES_GOOD_SDR_DB 20.0

typedef struct {
    size_t onset;
    size_t keep;
    double expected_sdr_db; /* NAN where nothing was rebuilt */
    double noise_sdr_db;    /* what noise alone would leave */
} es_outcome;

struct es_result {
    es_set *set;
    es_set *measured; /* the input's first milliseconds */
    es_method method;
    char model[64];       /* enough to tell it from another */
    es_outcome *outcomes; /* one for each row */
    json_t *echoes;       /* [{elevation_deg, delay_ms, level_db, azimuth_deg, peeled}] */
    json_t *warnings;
    json_t *record; /* where the input came from, and the takes' checks; may be NULL */
};

ES_DESTRUCTOR(es_result, es_result_free)

/* As es_estimate, for a set that was divided by its references; `division` may be NULL. */
es_result *es_estimate_divided(const es_set *set, const es_division *division,
                               const es_options *options, es_error *error);

extern const char *const es_method_names[3];

/* Warn, with advice, if the room left too little. */
void es_result_judge(es_result *result);

json_t *es_result_describe(const es_result *result);

#endif
