/* Readings over time, which one thread adds to while another looks them up. */
#ifndef ES_RIG_TRAIL_H
#define ES_RIG_TRAIL_H

#include "core/base.h"

enum { ES_TRAIL_VALUES = 4 };

typedef struct es_trail es_trail;

es_trail *es_trail_new(void);
void es_trail_free(es_trail *trail);
ES_DESTRUCTOR(es_trail, es_trail_free)

/* A reading that is no later than the newest is dropped, and so are those of minutes ago. */
void es_trail_add(es_trail *trail, double time_s, const double values[ES_TRAIL_VALUES]);
/* The newest reading's time; -INFINITY if there is none. */
double es_trail_end_s(es_trail *trail);
/* The values at a time, on a line between its neighbours, or else those of the nearer end. Gives
 * how far apart those neighbours are, or twice the time to that end. */
double es_trail_at(es_trail *trail, double time_s, double values[ES_TRAIL_VALUES]);

#endif
