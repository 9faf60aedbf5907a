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
    double pitch_deg;
    double roll_deg;
    double source_m[3]; /* how far the loudspeaker is from its place, along the room's axes */
    bool slipped;       /* the left microphone has slid out of its ear */
    /* With no head: from its centre to the left microphone, and as far the other way to the right
     * one. Ahead, to the left and up, as the chair sees it. */
    double microphone_m[3];
} es_pose;

/* How the subject departs from the marks, in rms of the room's: yaw, surge, and sway both ways. */
typedef struct {
    double parts[4];
} es_posture;

typedef struct es_acoustics es_acoustics;

es_acoustics *es_acoustics_new(const es_room *room, const es_set *head, double rate_hz);
void es_acoustics_free(es_acoustics *acoustics);
ES_DESTRUCTOR(es_acoustics, es_acoustics_free)

/* The head as it is heard: at this rate, and without its lab's phase. */
es_head *es_acoustics_head(const es_acoustics *acoustics);

/* A seated subject on a platter at `table_deg`, off its axis as the room has it, and with
 * the room's sway, surge and yaw. */
es_pose es_pose_draw(const es_room *room, double table_deg, es_random *random);
/* The same in two steps. */
es_posture es_posture_draw(es_random *random);
es_pose es_pose_at(const es_room *room, double table_deg, es_posture posture);

/* The two-channel impulse response for the loudspeaker at an elevation. */
es_sound *es_acoustics_response(es_acoustics *acoustics, es_pose pose, double elevation_deg);

/* The same in two parts: the direct sound and its mirror images of the first 7.5 ms, and the rest.
 */
typedef enum { ES_EARLY_SOUND = 1, ES_LATE_SOUND = 2, ES_ALL_SOUND = 3 } es_sound_part;
es_sound *es_acoustics_part(es_acoustics *acoustics, es_pose pose, double elevation_deg,
                            es_sound_part part);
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
