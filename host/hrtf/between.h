/* A set's response at a direction that measured ones surround, by kriging over their responses
 * aligned in time. */
#ifndef ES_HRTF_BETWEEN_H
#define ES_HRTF_BETWEEN_H

#include "core/set.h"

enum { ES_MOST_MIXED = 8 };

typedef struct {
    es_direction at;
    size_t count;
    size_t indexes[ES_MOST_MIXED]; /* the nearest first */
    double weights[ES_MOST_MIXED];
    double nearest_deg;
    bool surrounded;    /* or at a measured one. If not, the mix reaches out into the unknown */
    double error_share; /* of its energy, that the mixing is expected to get wrong */
} es_mix;

/* `directions` stands for the set's own, of which there must be one at least. */
es_mix es_mix_at(const es_direction *directions, size_t count, es_direction at);
/* Both ears' responses, one after the other. */
void es_mix_render(const es_set *set, const es_direction *directions, const es_mix *mix,
                   double *pair);

#endif
