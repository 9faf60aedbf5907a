/* The rig at work: its card, its table and its operator, and one recording at a time. */
#ifndef ES_ACQUIRE_RECORDER_H
#define ES_ACQUIRE_RECORDER_H

#include "observe/recording.h"
#include "process/live.h"
#include "rig/audio.h"
#include "rig/console.h"
#include "rig/table.h"

typedef enum {
    ES_ASK_REFERENCE,
    ES_ASK_SUBJECT,
    ES_ASK_CHECK,
    ES_ASK_LEFT_EAR,
    ES_ASK_CALIBRATOR,
    ES_ASK_HEADPHONES,
    ES_ASK_FREE_SUBJECT,
    ES_ASK_SWIVEL
} es_request;

typedef struct {
    const es_rig *rig;
    const es_callbacks *person;
    es_console console;
    /* The operator, but interrupted also when the card fails, and by a pause during a move. */
    es_callbacks watchful;
    es_audio *audio;
    es_table *table; /* NULL if it is not needed */
    double angle_deg;
    bool loose; /* a glide has left the platter anywhere within its slack */
    bool unsettled;
    bool moving;
    bool cut_short; /* the last move or pass was, by a pause */
    bool arrived;   /* by motor, and nothing has sounded since */
    double latency_s;
    double ceiling_db;       /* re full scale */
    const json_t *reference; /* a calibration, or NULL */
    double full_scale_dba;   /* what a full-scale sweep gives at the head; NAN if unknown */
    double allowance_db;     /* by which the ceiling is lowered */
    bool mismatch_told;

    int height; /* as acquire/heights.h numbers them: where the loudspeaker is now */
    double height_deg;
    es_tracker *tracker; /* NULL if there is none */
    int sitting;         /* as es_track has it; zero when it has to begin anew */
    double sitting_s;
    double rest[ES_TRAIL_VALUES];
} es_recorder;

/* `console` may be NULL. */
es_recorder *es_recorder_open(const es_rig *rig, const es_callbacks *person,
                              const es_console *console, bool with_table, es_error *error);

bool es_recorder_open_table(es_recorder *recorder, es_error *error);

/* Silences the card first. */
void es_recorder_close(es_recorder *recorder);
ES_DESTRUCTOR(es_recorder, es_recorder_close)

/* From now on keep to ceiling_dba, and warn if the ears' level does not fit this reference. */
void es_recorder_calibrate(es_recorder *recorder, const json_t *reference);

/* Keep so far below the ceiling from now on. */
void es_recorder_allow(es_recorder *recorder, double allowance_db);

/* If the rig has one. */
bool es_recorder_open_tracker(es_recorder *recorder, es_error *error);
/* From this take on, and with the subject at rest as they are now. */
void es_recorder_begin_sitting(es_recorder *recorder, int take);
/* Give a recording its sitting and the tracker's readings. False if that was silent meanwhile. */
bool es_recorder_track(const es_recorder *recorder, es_track *track, double start_s,
                       double length_s);

/* Have the loudspeaker put at a height, unless it is there. */
bool es_recorder_place(es_recorder *recorder, int height, double elevation_deg, es_error *error);
/* Have the operator, or the command that stands in for one, do something. */
bool es_recorder_ask(es_recorder *recorder, es_request request, const char *reason,
                     es_error *error);

/* The same for a request that only one caller makes; `name` is for the command. */
bool es_recorder_request(es_recorder *recorder, const char *name, const char *text,
                         es_error *error);

/* Every move and every sweep begins with this, but for the sweep that a move was made for. */
bool es_recorder_wait_out_pause(es_recorder *recorder, es_error *error);
bool es_recorder_is_paused(const es_recorder *recorder);
/* Tell the console of a new good take. */
void es_recorder_measured(const es_recorder *recorder, double azimuth_deg);

/* Have the motor hold the platter during sweeps, asking before a setting is stored for that. */
bool es_recorder_hold_motor(es_recorder *recorder, bool *held, es_error *error);
/* A pause brakes these moves where the table can be braked, and they go on after it. */
bool es_recorder_home(es_recorder *recorder, es_error *error);
bool es_recorder_turn(es_recorder *recorder, double angle_deg, es_error *error);

/* A take of some loudspeakers, from `first` (counted from 0), whose sweeps start `spacing` apart.
 */
es_take es_recorder_lay_out(const es_recorder *recorder, es_take_kind kind, const es_sound *sweep,
                            size_t first, size_t count, size_t spacing, size_t repeats);

/* What is played for a take, and then `extra_s` of silence. */
es_sound *es_recorder_compose(const es_recorder *recorder, const es_sound *sweep,
                              const es_take *take, double extra_s);
/* Let the table settle, then play and record a take. Its level is lowered until all sweeps that
 * sound at once stay under the ceiling together. A `drift_ppm` of NAN is measured from the repeats.
 * Fails, in silence, if the operator, the card or the table says so. */
es_recording *es_recorder_record(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                                 es_error *error);

/* Record without playing. */
es_sound *es_recorder_listen(es_recorder *recorder, double seconds, es_error *error);

#endif
