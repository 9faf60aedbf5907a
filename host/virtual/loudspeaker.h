/* The virtual room's loudspeaker: a two-way box, or one whose response was measured. */
#ifndef ES_VIRTUAL_LOUDSPEAKER_H
#define ES_VIRTUAL_LOUDSPEAKER_H

#include "virtual/room.h"

/* Its impulse response, but for what depends on the direction. */
void es_loudspeaker_response(const es_room *room, double rate_hz, double *x, size_t length);

/* Filter x by its directivity and its cabinet's edges, for sound that leaves along a unit vector:
 * ahead on its axis, sideways and up. */
void es_loudspeaker_radiate(const es_room *room, const double way[3], double rate_hz, double *x,
                            size_t length);

/* The same for the mean power over all directions. */
void es_loudspeaker_radiate_around(const es_room *room, double rate_hz, double *x, size_t length);

/* Scale the treble by `gain`, and leave the bass. */
void es_shelve_treble(double gain, double rate_hz, double *x, size_t length);

#endif
