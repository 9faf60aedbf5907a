/* A room's late sound: dense echoes from directions that stay put while the head turns. */
#ifndef ES_VIRTUAL_TAIL_H
#define ES_VIRTUAL_TAIL_H

#include "core/direction.h"
#include "formats/wav.h"
#include "virtual/room.h"

/* After the direct sound; the image sources end there. */
#define ES_TAIL_FROM_S 0.025

enum { ES_TAIL_DIRECTIONS = 32 };

/* They cover the sphere evenly. */
es_direction es_tail_direction(size_t index);

/* Add the tail of the loudspeaker at an elevation to two channels, in which it sounds at the sample
 * `start`. `heard` has what they make of a pulse from each direction, one pair after another. */
void es_tail_add(const es_room *room, double elevation_deg, const es_sound *heard, long start,
                 es_sound *out);

#endif
