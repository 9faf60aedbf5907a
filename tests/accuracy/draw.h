/* Seeded random rooms and rigs. */
#ifndef TESTS_DRAW_H
#define TESTS_DRAW_H

#include "tests/support/studio.h"

/* A bare room, a place in it and a loudspeaker. Half of the rigs stand within 0.9 m of a wall. */
studio draw_bare_studio(const es_set *head, int seed);

/* The same with clutter, duller walls and a head off the axis. One in three has a desk, and one in
 * four an arc of three or four loudspeakers. */
studio draw_furnished_studio(const es_set *head, int seed);

/* The office, or its wall moved to echo from 35 degrees, with six loudspeakers from -40 to 60. */
studio arc_studio(const es_set *head, bool wall, int seed);

/* Move the rig so that the side wall echoes from an angle. */
void move_wall(es_room *room, double angle_deg);

#endif
