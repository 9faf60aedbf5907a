/* The faults that the virtual rig can produce, and when. */
#ifndef ES_VIRTUAL_FAULTS_H
#define ES_VIRTUAL_FAULTS_H

#include <stdio.h>

#include "core/base.h"

typedef enum {
    ES_FAULT_DROPOUT,
    ES_FAULT_GAP,
    ES_FAULT_CLIP,
    ES_FAULT_COUGH,
    ES_FAULT_DOOR,
    ES_FAULT_HEAD_MOVED,
    ES_FAULT_QUIET,
    ES_FAULT_DEAD_MIC,
    ES_FAULT_SLIPPED_MIC,
    ES_FAULT_SWAPPED_EARS,
    ES_FAULT_REVERSED_TABLE,
    ES_FAULT_STALL,
    ES_FAULT_EMERGENCY_STOP,
    ES_FAULT_NO_HOME,
    ES_FAULT_UNPLUG_CARD,
    ES_FAULT_UNPLUG_TABLE,
    ES_FAULT_FULL_DISK,
    ES_FAULT_GARBLED_BYTES,
    ES_FAULT_DROPPED_BYTES,
    ES_FAULT_LATE_BYTES,
    ES_FAULT_BUSY_COMPUTER,
    ES_FAULT_SILENT_TRACKER,
    ES_FAULT_COPYING_CARD,
    ES_FAULT_GAIN_CHANGED,
    ES_FAULT_AUTOMATIC_GAIN,
    ES_FAULT_MONITORING,
    ES_FAULT_LIMITER,
    ES_FAULT_OTHER_INPUTS,
    ES_FAULT_OTHER_OUTPUT,
    ES_FAULT_CROSSED_OUTPUTS,
    ES_FAULT_INVERTED_MIC,
    ES_FAULT_INVERTED_LOUDSPEAKER,
    ES_FAULT_CROSSTALK,
    ES_FAULT_BLEED,
    ES_FAULT_HUM,
    ES_FAULT_HISS,
    ES_FAULT_DISTORTION,
    ES_FAULT_SLIPPING_LATENCY,
    ES_FAULT_NO_RESET,
    ES_FAULT_HANG,
    ES_FAULT_LOCK_UP,
    ES_FAULT_LOST_PACKETS,
    ES_FAULT_REPEATED_PACKETS,
    ES_FAULT_REVERSED_MOTOR,
    ES_FAULT_WRONG_GEARING,
    ES_FAULT_TURNED_CHAIR,
    ES_FAULT_CREEPING_CHAIR,
    ES_FAULT_DEAD_BUTTON,
    ES_FAULT_LOST_FACE,
    ES_FAULT_STILL_SUBJECT,
    ES_FAULT_SLOW_LINK,
    ES_FAULT_STIFF_NECK,
    ES_FAULT_STRAY_TRACKER,
    ES_FAULT_COUNT
} es_fault;

enum { ES_MOST_FAULTS = 64 };

typedef struct {
    struct {
        es_fault fault;
        int sweep; /* 0 for always */
    } planned[ES_MOST_FAULTS];
    size_t count;
    int sweep;         /* how many have begun */
    int mended_at;     /* the count when the operator last saw to the rig */
    double press_in_s; /* until the operator presses the stop button, if that is above zero */
    bool button_held;  /* from then until they release it */
} es_faults;

/* Plan "NAME" or "NAME:SWEEP". */
bool es_faults_plan(es_faults *faults, const char *text, es_error *error);
bool es_fault_active(const es_faults *faults, es_fault fault);
void es_faults_describe(FILE *out);

#endif
