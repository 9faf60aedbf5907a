/* Bring an anechoic set onto the grid, and the zero, of a measurement of the same head. */
#ifndef ES_MATCH_H
#define ES_MATCH_H

#include "core/set.h"

#define ES_WIDEST_OFFSET_DEG 12

typedef struct {
    es_set *truth;     /* at the measured directions that the anechoic set covers */
    double offset_deg; /* the true azimuth of a take, less its label */
    bool inverted;
    double delay_s; /* of the measurement */
} es_match;

bool es_match_find(const es_set *measured, const es_set *anechoic, es_match *match,
                   es_error *error);

#endif
