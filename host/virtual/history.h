/* What the virtual rig has played, and how the head stood meanwhile. */
#ifndef ES_VIRTUAL_HISTORY_H
#define ES_VIRTUAL_HISTORY_H

#include "virtual/acoustics.h"

/* Sound after a pause or, with the head in motion, the next half second of it. */
typedef struct {
    es_pose pose;
    double table_deg;
    double elevation_deg; /* of the first loudspeaker, which can be moved */
    double start_s;       /* on the card's clock */
    double length_s;
    double during_s[2]; /* from and until, on the machine's clock */
    double peak;
    bool moved;
    bool loose; /* no motor held the platter */
} es_played;

typedef struct {
    es_played *sweeps;
    size_t sweep_count;
    es_played *moments; /* each block that sounded while the table turned */
    size_t moment_count;
} es_history;

void es_history_add(es_played **list, size_t *count, es_played one);
json_t *es_history_sweeps(const es_history *history);
/* The head as it stood at the last sweep in each direction, and as it last passed each whole
 * degree of a turn; NULL if there was neither. `elevations_deg` has each loudspeaker's. */
es_set *es_history_truth(const es_history *history, es_acoustics *acoustics,
                         const double *elevations_deg, size_t loudspeakers, double distance_m);

#endif
