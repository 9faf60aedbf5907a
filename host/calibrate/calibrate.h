/* Calibration runs. Each gives the contents of a calibration file, with "warnings" among them. */
#ifndef ES_CALIBRATE_H
#define ES_CALIBRATE_H

#include "earshot/compare.h"
#include "earshot/estimate.h"
#include "earshot/operator.h"
#include "formats/calibration.h"

/* Where the sound comes from: live from `rig` or, if that is NULL, from files. */
typedef struct {
    const char *rig;
    const char *sweep;
    const char *const *recordings;
    size_t recording_count;
    int channels[ES_EARS]; /* in the recordings, from 1; zero for the first two */
    const es_operator *person;
} es_origin;

/* `distance_m` is the loudspeaker's, for the advice; zero for the rig's, or else 1.5 m. */
json_t *es_calibrate_room(const es_origin *origin, double distance_m, es_error *error);

typedef struct {
    const char *microphone; /* its maker's calibration file, or NULL */
    double sensitivity_db;  /* the reading, re a full-scale sine, at 94 dB SPL; NAN if unknown */
    const char *calibrator; /* a recording of its tone, "live", or NULL */
    double calibrator_db;   /* SPL */
} es_reference_options;

json_t *es_calibrate_reference(const es_origin *origin, const es_reference_options *options,
                               es_error *error);

/* `seatings` counts only live; from files, each recording is one. */
json_t *es_calibrate_headphones(const es_origin *origin, size_t seatings, es_error *error);

typedef struct {
    es_options estimate;
    es_compare_options compare;
    /* NAN for no limit. */
    double least_sdr_db;
    double most_sd_db;
    double most_itd_us;
    double most_ild_db;
} es_against_options;

/* `measured` is a session, or a SOFA file of room responses. */
json_t *es_calibrate_against(const char *measured, const char *anechoic,
                             const es_against_options *options, es_error *error);

#endif
