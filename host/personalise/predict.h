/* A person's responses from their body measures (Nishino, Inoue, Takeda and Itakura 2007). */
#ifndef ES_PREDICT_H
#define ES_PREDICT_H

#include "model/population.h"

typedef enum {
    ES_PREDICT_RIDGE, /* all components, drawn toward the mean as far as training showed is best */
    ES_PREDICT_NISHINO, /* five components for each direction, by least squares */
    ES_PREDICT_MEAN
} es_predict_method;

extern const char *const es_predict_names[3];

/* Fail, naming them, if any of a person's measures is far outside the population's range or none is
 * known to it. Gives {"used", "missing", "warnings"}. */
json_t *es_predict_check(const es_population *population, const json_t *person, es_error *error);

/* Minimum-phase responses with their delays, at the directions of `grid`. */
es_set *es_predict(const es_population *population, const json_t *person, es_predict_method method,
                   const es_set *grid, double rate_hz);

#endif
