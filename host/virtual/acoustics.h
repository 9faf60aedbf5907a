/* The path from a card's output through a loudspeaker, a shoebox room and a head to two inputs. */
#ifndef ES_VIRTUAL_ACOUSTICS_H
#define ES_VIRTUAL_ACOUSTICS_H

#include "core/random.h"
#include "formats/wav.h"
#include "virtual/head.h"
#include "virtual/room.h"

/* Where the head is at one take. */
typedef struct {
    bool seated;        /* if not, both microphones hang at the head's centre */
    double facing_deg;  /* counter-clockwise from the loudspeaker */
    double offset_m[3]; /* toward the loudspeaker, to its left, and up */
} es_pose;

typedef struct es_acoustics es_acoustics;

es_acoustics *es_acoustics_new(const es_room *room, const es_set *head, double rate_hz);
void es_acoustics_free(es_acoustics *acoustics);
ES_DESTRUCTOR(es_acoustics, es_acoustics_free)

/* A seated subject on a platter at `table_deg`, off its axis as the room has it, and with
 * the room's sway, surge and yaw. */
es_pose es_pose_draw(const es_room *room, double table_deg, es_random *random);

/* The two-channel impulse response for the loudspeaker at an elevation. */
es_sound *es_acoustics_response(es_acoustics *acoustics, es_pose pose, double elevation_deg);

/* What an ideal measurement of those poses would give: the head alone, as it stood. */
es_set *es_acoustics_truth(es_acoustics *acoustics, const es_pose *poses,
                           const es_direction *directions, size_t count);

/* One side of a pair of headphones at both microphones, for one way of putting them on. */
es_sound *es_headphone_response(int ear, double rate_hz, es_random *random);

/* What the loudspeaker's motor makes of a sample. */
double es_acoustics_distort(const es_room *room, double sample);

/* The room's background noise, white from the microphone and rising toward the bass. */
typedef struct {
    es_random random;
    double rumble;
} es_noise;
void es_noise_add(es_noise *noise, double level_db, double rate_hz, double *x, size_t length);

#endif
