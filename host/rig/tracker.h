/* A head tracker, whatever it speaks.
 *
 * Its readings are kept as they come. What they mean, with which delay, zero, drift, signs and
 * axes, is found later from the sound. */
#ifndef ES_RIG_TRACKER_H
#define ES_RIG_TRACKER_H

#include "rig/config.h"
#include "rig/trail.h"

/* Without a reading for this long, it is silent. */
#define ES_TRACKER_SILENCE_S 0.25

/* The last two come only from an import. */
typedef enum {
    ES_NOT_TRACKED,
    ES_TRACKED_ANGLES,     /* yaw, pitch and roll in degrees */
    ES_TRACKED_QUATERNION, /* w, x, y and z */
    ES_TRACKED_HEAD,       /* yaw, pitch and roll, which should be as es_orientation has them */
    ES_TRACKED_SOURCE,     /* its azimuth and elevation, as the head sees it */
    ES_TRACKED_KINDS
} es_tracked;

typedef struct {
    es_tracked kind;
    double values[ES_TRAIL_VALUES];
} es_tracker_reading;

/* Let a reading go on from the one before it: no angle leaps by a turn, and no quaternion changes
 * its sign. */
void es_tracker_unwrap(es_tracker_reading *reading, const es_tracker_reading *before);

typedef struct {
    double values[ES_TRAIL_VALUES];
    unsigned known; /* a bit for each that has ever come, */
    unsigned fresh; /* and since the last reading */
} es_tracker_parts;

/* What a driver has made of the bytes so far. All but the reading is for OSC. */
typedef struct {
    es_tracker_reading reading;
    es_tracker_parts parts[2]; /* of angles, and of a quaternion */
    char source[100];          /* the address that is read */
    char unread[300];          /* the others that came, each with its types */
} es_tracker_inbox;

/* What a driver provides. */
typedef struct {
    int usual_port; /* of UDP; zero for a serial line, whose readings end in ';' or a new line */
    /* The last reading in a packet, or in one piece of the line. False if there is none. */
    bool (*parse)(const char *bytes, size_t size, es_tracker_inbox *inbox);
} es_tracker_driver;

extern const es_tracker_driver es_osc_tracker;
extern const es_tracker_driver es_opentrack_tracker;
extern const es_tracker_driver es_serial_tracker;

typedef struct es_tracker es_tracker;

/* Listen on a thread of its own. */
es_tracker *es_tracker_open(const es_rig *rig, es_error *error);
void es_tracker_close(es_tracker *tracker);
ES_DESTRUCTOR(es_tracker, es_tracker_close)

/* Its readings on es_now_s's clock, all of the kind that it sent first. */
es_trail *es_tracker_trail(es_tracker *tracker);
es_tracked es_tracker_kind(es_tracker *tracker);
/* Which OSC addresses it reads and which it does not, to end a sentence with; or "". The caller
 * frees it. */
char *es_tracker_addresses(es_tracker *tracker);
/* Fails, naming it, if it is silent now. */
bool es_tracker_check(es_tracker *tracker, es_error *error);

#endif
