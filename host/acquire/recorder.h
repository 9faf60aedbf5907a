/* The rig at work: its card, its table and its operator, and one recording at a time. */
#ifndef ES_ACQUIRE_RECORDER_H
#define ES_ACQUIRE_RECORDER_H

#include "process/checks.h"
#include "process/recording.h"
#include "rig/audio.h"
#include "rig/table.h"

typedef enum {
    ES_ASK_REFERENCE,
    ES_ASK_SUBJECT,
    ES_ASK_CHECK,
    ES_ASK_LEFT_EAR,
    ES_ASK_CALIBRATOR,
    ES_ASK_HEADPHONES
} es_request;

typedef struct {
    const es_rig *rig;
    const es_operator *person;
    es_operator watchful; /* the operator, but interrupted also when the card fails */
    es_audio *audio;
    es_table *table; /* NULL if it is not needed */
    double angle_deg;
    bool unsettled;
    double latency_s;
    double ceiling_db;       /* re full scale */
    const json_t *reference; /* a calibration, or NULL */
    double full_scale_dba;   /* what a full-scale sweep gives at the head; NAN if unknown */
    bool mismatch_told;
} es_recorder;

es_recorder *es_recorder_open(const es_rig *rig, const es_operator *person, bool with_table,
                              es_error *error);

/* Silences the card first. */
void es_recorder_close(es_recorder *recorder);
ES_DESTRUCTOR(es_recorder, es_recorder_close)

/* From now on keep to ceiling_dba, and warn if the ears' level does not fit this reference. */
void es_recorder_calibrate(es_recorder *recorder, const json_t *reference);

/* Have the operator, or the command that stands in for one, do something. */
bool es_recorder_ask(es_recorder *recorder, es_request request, const char *reason,
                     es_error *error);

bool es_recorder_home(es_recorder *recorder, es_error *error);
bool es_recorder_turn(es_recorder *recorder, double angle_deg, es_error *error);

/* A take of some loudspeakers, from `first` (counted from 0), whose sweeps start `spacing` apart.
 */
es_take es_recorder_lay_out(const es_recorder *recorder, es_take_kind kind, const es_sound *sweep,
                            size_t first, size_t count, size_t spacing, size_t repeats);

/* Let the table settle, then play and record a take. Its level is lowered until all sweeps that
 * sound at once stay under the ceiling together. A `drift_ppm` of NAN is measured from the repeats.
 * Fails, in silence, if the operator, the card or the table says so. */
es_recording *es_recorder_record(es_recorder *recorder, es_inverse_sweep *inverse, es_take take,
                                 es_error *error);

/* Record without playing. */
es_sound *es_recorder_listen(es_recorder *recorder, double seconds, es_error *error);

#endif
