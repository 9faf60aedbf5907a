/* The outcome of an estimate. */
#ifndef ES_ESTIMATE_RESULT_H
#define ES_ESTIMATE_RESULT_H

#include "core/quality.h"
#include "estimate/quotients.h"
#include "estimate/settings.h"
#include "model/model.h"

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
    bool vouched;         /* the user said how many samples to keep */
    bool kept_room;       /* and those hold enough of the room to spoil them */
    bool anechoic;        /* no room was found, and the responses are as they came */
    char model[64];       /* enough to tell it from another */
    es_outcome *outcomes; /* one for each row */
    json_t *echoes;       /* as docs/commands.md lists them */
    json_t *warnings;
    json_t *record; /* where the input came from, and the takes' checks; may be NULL */
};

ES_DESTRUCTOR(es_result, es_result_free)

/* As es_estimate, with all that is known of how the responses were observed; but it neither checks
 * them nor grades the result. */
es_result *es_remove_room(const es_quotients *quotients, const es_estimate_settings *options,
                          es_error *error);

extern const char *const es_method_names[3];

/* Put the expected errors into the set; and warn, with advice, if the room left too little. */
void es_result_judge(es_result *result);

json_t *es_result_describe(const es_result *result);

#endif
