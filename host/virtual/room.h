/* A virtual room with its loudspeaker and its subject's habits, read from an INI file. */
#ifndef ES_VIRTUAL_ROOM_H
#define ES_VIRTUAL_ROOM_H

#include "formats/ini.h"

enum { ES_LOUDSPEAKER_FRAMES = 4096 };

/* A loudspeaker's measured impulse response. */
typedef struct {
    char path[ES_INI_TEXT_SIZE];
    double rate_hz;
    size_t frames; /* zero if there is none */
    double samples[ES_LOUDSPEAKER_FRAMES];
} es_loudspeaker_file;

typedef struct {
    int version;
    double size_m[3];
    double reflection;
    double treble_share; /* of `reflection`, above 2 kHz */
    double scatter_db;   /* all that stands and cables scatter, re the direct sound */
    double rt60_s;
    double noise_db; /* rms at the inputs, re full scale */
    int seed;
    double head_m[3];
    double off_axis_mm[2]; /* from the table's axis: toward the nose, and toward the left ear */
    double sway_mm;        /* rms, across the loudspeaker's axis */
    double surge_mm;       /* rms, along it */
    double yaw_deg;        /* rms */
    double zero_deg;       /* how far to the left the subject faces when the table reads zero */
    double in_ear_db; /* how the microphones' treble changes in an ear, which no reference shows */
    double desk_below_m; /* the ears; zero for no desk */
    double desk_reflection;
    double distance_m;
    double bearing_deg; /* of the loudspeaker from the head, counter-clockwise from the x axis */
    double gain_db;
    double bass_hz;
    double crossover_hz;
    double resonance_hz;
    double resonance_db;
    double ringing_db; /* the size of the narrow resonances */
    double edges_db;   /* what the cabinet's edges diffract, re the direct sound */
    double cabinet_m;  /* its width */
    es_loudspeaker_file measured;
    double baffle;      /* the power of (1 + cos) / 2 by which all but the bass falls off axis, */
    double beaming;     /* and the treble further */
    double distortion;  /* of the second and third order, at full scale */
    double put_back_mm; /* how far from its place the operator leaves it, when it is moved back */
    double holder_db;   /* the echo of what holds the microphones while the head is absent, */
    double holder_mm;   /* and how far behind them that is */

    double motor_db;       /* its hum, rms at the inputs, re full scale */
    double ripple_percent; /* of the platter's speed */
    struct {
        double delay_ms;
        double noise_deg;
        double drift_deg_min;
    } tracker;
} es_room;

/* Read "office", "wall", "desk" or a file. Keys that a file leaves out keep the office's values, as
 * they were in that file's version. */
bool es_room_read(const char *name, es_room *room, es_error *error);

/* Give the room the loudspeaker whose impulse response is in a sound file. */
bool es_room_read_loudspeaker(es_room *room, const char *path, es_error *error);

/* Where the loudspeaker at an elevation stands. */
void es_room_loudspeaker(const es_room *room, double elevation_deg, double place_m[3]);

#endif
