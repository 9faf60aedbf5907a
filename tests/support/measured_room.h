/* A room that was measured with a microphone array, as a head would hear it. */
#ifndef TESTS_MEASURED_ROOM_H
#define TESTS_MEASURED_ROOM_H

#include "virtual/acoustics.h"

/* The room's first channel is the pressure. The other two, times 180, are the azimuth and elevation
 * that it came from. The head must be at the room's rate; it turns, and does not sway. */
es_sound *measured_room_response(const es_sound *room, es_head *head, es_pose pose);

#endif
