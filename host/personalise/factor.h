/* Split an ear's responses into one common filter and short directional ones, by alternating least
 * squares (Masterson, Adams, Kearney and Boland). */
#ifndef ES_FACTOR_H
#define ES_FACTOR_H

#include "core/set.h"
#include "formats/wav.h"

typedef enum {
    ES_START_BEST,     /* whichever of the others ends best */
    ES_START_WINDOW,   /* the pure delay that keeps the most energy: a plain window */
    ES_START_SUBSPACE, /* exact if the responses truly have a common factor */
    ES_START_ONES,
    ES_START_MEAN,
    ES_START_RANDOM,
    ES_STARTS
} es_factor_start;

extern const char *const es_factor_start_names[ES_STARTS];

enum { ES_LONGEST_FACTORED = 2048 };

typedef struct {
    size_t length; /* of the common filter; at most the set's */
    es_factor_start start;
    size_t most_rounds;
} es_factor_options;

typedef struct {
    es_sound *common;
    es_set *directional;
    /* For each ear. */
    double energy[ES_EARS];
    double error[ES_EARS];
    double window_error[ES_EARS];
    size_t rounds[ES_EARS];
    es_factor_start start[ES_EARS];
} es_factors;

es_factors *es_factor(const es_set *set, const es_factor_options *options);
void es_factors_free(es_factors *factors);
ES_DESTRUCTOR(es_factors, es_factors_free)

#endif
