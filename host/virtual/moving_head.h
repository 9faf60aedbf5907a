/* One loudspeaker as a head in motion hears it.
 *
 * The direct sound and the first echoes follow the head from block to block. The rest of the room
 * follows a few degrees behind, which nothing can tell. */
#ifndef ES_VIRTUAL_MOVING_HEAD_H
#define ES_VIRTUAL_MOVING_HEAD_H

#include "virtual/acoustics.h"
#include "virtual/convolver.h"

typedef struct es_moving_head es_moving_head;

es_moving_head *es_moving_head_new(void);
void es_moving_head_free(es_moving_head *head);

/* Play one block, at whose end the head has this pose, and add what the ears hear. */
void es_moving_head_run(es_moving_head *head, es_acoustics *acoustics, es_pose pose,
                        double elevation_deg, const double *played, double ears[2][ES_BLOCK]);

#endif
