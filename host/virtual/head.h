/* A measured head that can be heard from any direction. */
#ifndef ES_VIRTUAL_HEAD_H
#define ES_VIRTUAL_HEAD_H

#include "virtual/interpolate.h"

typedef struct {
    es_set *set;
    double centre; /* the sample at which sound would pass the head's centre */
    es_interpolator *between;
} es_head;

/* Take an anechoic set to `rate_hz`, without the phase of the equipment that measured it. */
es_head *es_head_new(const es_set *measured, double rate_hz);
void es_head_free(es_head *head);
ES_DESTRUCTOR(es_head, es_head_free)

#endif
