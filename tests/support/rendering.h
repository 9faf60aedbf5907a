/* A measured session without the rig: its takes are rendered straight from the virtual room. */
#ifndef TESTS_RENDERING_H
#define TESTS_RENDERING_H

#include "observe/recording.h"
#include "process/live.h"
#include "virtual/sound_field.h"

typedef struct {
    es_rig *rig;
    es_set *head;
    es_faults faults;
    es_platter platter;
    es_sound_field *field;
    es_session *session; /* in the folder "s" */
    es_inverse_sweep *inverse;
    es_checker *checker;
    es_recording *previous; /* the last take that was stored */
    /* These may be changed between takes. */
    double level_db;
    size_t latency_frames;
    int stream;
    bool table_is_stuck;
} rendering;

/* With write_rig's settings and `changes`, in a room that read_room knows. There is a second
 * loudspeaker, 30 degrees up and 3 dB quieter, if `changes` give it an output. The references are
 * taken at once. */
rendering *rendering_new(const char *room, const char *changes);
void rendering_free(rendering *setup);
ES_DESTRUCTOR(rendering, rendering_free)

/* Spoil the next take, and for a fault that lasts those after it. */
void plan_fault(rendering *setup, const char *name);

es_recording *render_take(rendering *setup, es_take_kind kind, double azimuth_deg);

/* Render and store the ears at every `step_deg`, from `first_deg` down to `last_deg`. */
void store_takes(rendering *setup, es_take_kind kind, double first_deg, double last_deg,
                 double step_deg);

/* Deconvolve and read a take again, after its sound has been changed. */
void reread(rendering *setup, es_recording *made);

/* What the checks say of a take that follows the stored ones. */
es_finding judge_take(const rendering *setup, const es_recording *made);

#endif
