/* Recordings as a lab without our rig would make them, from the virtual rig's acoustics. */
#ifndef TESTS_STUDIO_H
#define TESTS_STUDIO_H

#include "formats/wav.h"
#include "import/import.h"
#include "rig/operator.h"
#include "virtual/acoustics.h"

enum { MOST_IN_STUDIO = 12 };

typedef struct {
    es_room room;
    const es_set *head;
    double rate_hz;
    double step_deg;
    double span_deg; /* of the ring, around the front; zero for all of it */
    double sweep_s;
    double decay_s;
    double jitter_s; /* up to this much silence before each take */
    double top_hz;   /* where the sweep ends; zero for the usual */
    size_t loudspeakers;
    double elevations_deg[MOST_IN_STUDIO];
    double label_error_deg;   /* rms, of the elevations in takes.csv */
    bool no_reference;        /* is imported */
    const es_sound *measured; /* a room of measured_room.h, in place of the virtual one; or NULL */
} studio;

/* One of tests/support/rooms by its name, or else whatever es_room_read takes. */
es_room read_room(const char *name);

/* A studio with one level loudspeaker, steps of 10 degrees and a sweep of a second at 48 kHz. */
studio studio_in(const char *room, const es_set *head);

/* Write sweep.wav, reference.wav, the takes and takes.csv into a folder. Gives the head as it stood
 * at each take. Several loudspeakers have a reference-N.wav each, which takes.csv names. */
es_set *studio_record(const studio *setup, const char *folder);

/* Record into "takes", import as `session` in place of any older one, and give the same truth. */
es_set *studio_session(const studio *setup, const char *session);

/* What is left of a session's truth where no reference takes the loudspeaker and the microphones
 * out. */
es_set *studio_colour(const studio *setup, const es_set *truth);

/* Put loudspeakers at `count` elevations, `step_deg` apart. */
void studio_arc(studio *setup, double lowest_deg, double step_deg, size_t count);

/* The responses with the room in them but no loudspeaker, `length` samples from just before the
 * direct sound. */
es_set *studio_room_set(const studio *setup, size_t length);

/* A head at the directions of `grid`, `turn_deg` further round, as the virtual rig has it. */
es_set *head_at(const es_set *head, const es_set *grid, double turn_deg);

/* How much later the usual loudspeaker is heard off a surface that runs alongside, `side_m` away.
 */
double alongside_ms(double side_m);

/* Read a SOFA file or a sound, or end the program. */
es_set *load_set(const char *path);
es_sound *load_sound(const char *path);

#endif
