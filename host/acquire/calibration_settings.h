/* What a calibration of any kind is to do, for the command and the library. */
#ifndef ES_ACQUIRE_CALIBRATION_SETTINGS_H
#define ES_ACQUIRE_CALIBRATION_SETTINGS_H

#include "calibrate/calibrate.h"
#include "earshot/calibration.h"

enum { ES_MOST_RECORDINGS = 64 };

/* Those from es_calibration_settings_new own their texts. */
struct es_calibration_settings {
    es_calibration_kind kind;
    const char *rig;
    const char *sweep;
    const char *recordings[ES_MOST_RECORDINGS];
    size_t recording_count;
    int channels[ES_EARS];
    double distance_m;
    es_reference_options reference;
    const char *subject;
    const char *model;
    size_t seatings;
    const char *measured;
    const char *anechoic;
    es_against_options against;
    const es_console *console; /* an operator's page; may be NULL */
};

es_calibration_settings es_calibration_defaults(es_calibration_kind kind);

/* How many recordings a kind takes. */
size_t es_most_recordings(es_calibration_kind kind);

#endif
