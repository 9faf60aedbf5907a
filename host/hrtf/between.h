/* A set's response at a direction between its own, by kriging over their responses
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

/* The same at any direction, however coarse the set is. Where it has nothing within 20 degrees, the
 * horizontal direction with the same delay stands in. */
void es_interpolate(const es_set *set, es_direction at, double *pair);

/* A set with the directions of `grid`, holding the responses from `turn_deg` further round. */
es_set *es_set_interpolate(const es_set *set, const es_set *grid, double turn_deg);

/* The angle from a direction to the nearest that the set has. */
double es_set_gap_deg(const es_set *set, es_direction direction);

#endif
