/* A measured head that can be heard from any direction. */
#ifndef ES_VIRTUAL_HEAD_H
#define ES_VIRTUAL_HEAD_H

#include "core/set.h"
#include "dsp/fft.h"

typedef struct {
    es_set *set;
    double centre; /* the sample at which sound would pass the head's centre */
    double *vectors;
    es_fft *fft;
} es_head;

/* Take an anechoic set to `rate_hz`, without the phase of the equipment that measured it. */
es_head *es_head_new(const es_set *measured, double rate_hz);
void es_head_free(es_head *head);
ES_DESTRUCTOR(es_head, es_head_free)

/* Both ears' responses, one after the other, each as long as the head's set. Between measured
 * directions they are interpolated in time alignment. */
void es_head_hear(es_head *head, es_direction direction, double *pair);

/* One ear's mean response to sound from all around, with minimum phase. */
void es_head_diffuse(es_head *head, int ear, double *response);

#endif
