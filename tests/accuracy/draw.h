/* Seeded random rooms and rigs. */
#ifndef TESTS_DRAW_H
#define TESTS_DRAW_H

#include "tests/support/studio.h"

/* A bare room, a place in it and a loudspeaker. Half of the rigs stand within 0.9 m of a wall. */
studio draw_bare_studio(const es_set *head, int seed);

/* Any room from anechoic to lively, with clutter, a holder, a modelled loudspeaker up to 3 m away
 * and a head off the axis. One in three has a desk, and one in four an arc of three or four. */
studio draw_furnished_studio(const es_set *head, int seed);

/* The real loudspeakers and the measured rooms of the public data. */
enum { LOUDSPEAKERS = 4, MEASURED_ROOMS = 3 };
extern const char *const loudspeaker_names[LOUDSPEAKERS];
extern const char *const measured_room_names[MEASURED_ROOMS];

void use_loudspeaker(es_room *room, size_t index);

/* One that stands in for a real one, where those must stay unseen. */
void make_up_loudspeaker(es_room *room, int seed);

/* A loudspeaker with no edges and no narrow resonances. */
void use_smooth_loudspeaker(es_room *room);

/* A still head in a measured room, which the caller frees. */
studio measured_studio(const es_set *head, size_t index, es_sound **room);

/* The office, or its wall moved to echo from 35 degrees, with six loudspeakers from -40 to 60. */
studio arc_studio(const es_set *head, bool wall, int seed);

/* Move the rig so that the side wall echoes from an angle. */
void move_wall(es_room *room, double angle_deg);

#endif
