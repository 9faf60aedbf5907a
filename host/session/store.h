/* A session's folder: session.json, the sweep, and takes/NNNN.wav with its NNNN.json.
 *
 * A take exists once its record does, and the record is written after the sound is on the disk. So
 * whenever the program is stopped, every take that exists is whole. */
#ifndef ES_SESSION_STORE_H
#define ES_SESSION_STORE_H

#include "formats/wav.h"
#include "session/take.h"

enum { ES_NEWEST_SESSION_VERSION = 2 };

typedef struct {
    char *folder;
    json_t *about; /* session.json; NULL in a folder that is not a session yet */
    es_sound *sweep;
    es_take *takes; /* in order of number */
    size_t take_count;
    json_t *calibrations[ES_CALIBRATION_KINDS]; /* the copies that it keeps; NULL for none */
    int lock;
    /* Where one loudspeaker is moved, each height counts as a loudspeaker of its own. While this
     * names one, no take of the ears at another height is trusted. */
    int height;
} es_session;

/* Open to read. */
es_session *es_session_open(const char *folder, es_error *error);

/* Only its session.json. */
json_t *es_session_about(const char *folder, es_error *error);

/* Open to write, which only one program can. A new or empty folder gives a session not yet begun.
 */
es_session *es_session_lock(const char *folder, es_error *error);
void es_session_close(es_session *session);
ES_DESTRUCTOR(es_session, es_session_close)

/* Store the sweep and start session.json, without the calibrations of an earlier start.
 * `origin` is "measured" or "imported". */
bool es_session_begin(es_session *session, const char *origin, const char *subject,
                      const es_sound *sweep, es_error *error);
bool es_session_save_about(const es_session *session, es_error *error);

/* Record a change to the rig before the next take, in session.json, which is still to be saved. */
void es_session_note_change(es_session *session, const char *change);

/* Keep a copy of a calibration, in place of any of its kind. */
bool es_session_keep_calibration(es_session *session, json_t *calibration, es_error *error);

bool es_session_is_imported(const es_session *session);
/* The elevation of each height, in the order of their numbers; gives how many there are, which is
 * none if the loudspeakers stayed where they were. */
size_t es_session_heights(const es_session *session, double elevations_deg[ES_MOST_LOUDSPEAKERS]);

/* Whether rig.ini asked for that height, when the session was last measured. */
bool es_session_plans_height(const es_session *session, int height);
/* The number that the next take will get. */
int es_session_next_number(const es_session *session);

/* Number and store a take: a sound, or else a byte-for-byte copy of the file `original`. */
bool es_session_add(es_session *session, es_take take, const es_sound *sound, const char *original,
                    es_error *error);

/* The path of a take's sound; the caller frees it. */
char *es_session_take_path(const es_session *session, const es_take *take);

/* What the user knows a take's sound as: the file that was imported, or else its path. */
char *es_session_take_name(const es_session *session, const es_take *take);

static inline bool es_session_is_at_height(const es_session *session, const es_take *take)
{
    return !session->height || take->sources->loudspeaker == session->height;
}

/* Whether a take counts: it was kept, is not known to be damaged, and is not one of those just
 * before the set was found to be mirrored, which were too close to the median plane to show it. */
bool es_session_trusts(const es_session *session, const es_take *take);

/* The newest trusted take of a kind before `end` (NULL for any), or NULL. It must be at
 * `azimuth_deg` unless that is NAN. */
const es_take *es_session_newest(const es_session *session, es_take_kind kind, double azimuth_deg,
                                 const es_take *end);

/* The newest trusted reference of one loudspeaker at one ear, or NULL. */
const es_take *es_session_reference(const es_session *session, int loudspeaker, int ear);

/* session.json with the takes' records added. */
json_t *es_session_describe(const es_session *session);

#endif
