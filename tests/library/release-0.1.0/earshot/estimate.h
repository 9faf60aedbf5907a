/* From responses measured in a room to responses free of it. */
#ifndef EARSHOT_ESTIMATE_H
#define EARSHOT_ESTIMATE_H

#include "earshot/model.h"

typedef enum {
    ES_METHOD_AUTO, /* peel early echoes, predict the rest, and weigh the two */
    ES_METHOD_SPCA, /* Takane's Eq. 7 and 8 */
    ES_METHOD_CUT   /* silence after the clean samples */
} es_method;

/* Zero the structure for the defaults, then set what you need. */
typedef struct {
    es_method method;
    /* Trust this much from each onset on and ignore the rest: in samples or, if that is zero, in
     * seconds. If both are zero, the first echo is found for each ear and direction. */
    size_t keep_samples;
    double keep_s;
    const es_model *model; /* NULL for the shipped one */
    /* The band of the division by the reference; 100 Hz to 18 kHz by default. */
    double low_hz;
    double high_hz;
    /* For es_process: a file from `earshot calibrate against` to use in place of the session's own,
     * or "none". */
    const char *correction;
} es_options;

typedef struct es_result es_result;

/* Keeps the directions, their order, the rate, the level and the delays. Fails if the set is silent
 * or more than 100 ms are to be kept. Free with es_result_free, which accepts NULL. */
es_result *es_estimate(const es_set *set, const es_options *options, es_error *error);
void es_result_free(es_result *result);

/* The responses, owned by the result. */
const es_set *es_result_set(const es_result *result);

/* The echoes, the warnings and each response's K and expected error, as the JSON text that
 * `earshot estimate --json` prints. The caller frees it. */
char *es_result_json(const es_result *result);

#endif
