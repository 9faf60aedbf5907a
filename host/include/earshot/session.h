/* A session is a folder of raw takes, measured here or imported. Takes are never changed. */
#ifndef EARSHOT_SESSION_H
#define EARSHOT_SESSION_H

#include "earshot/estimate.h"
#include "earshot/operator.h"

/* Zero the structure, then set what you need. */
typedef struct {
    const char *rig;     /* the path of rig.ini; required */
    const char *subject; /* a name for the files; may be NULL */
    /* Azimuths to measure again. The old takes stay, and the newest good one is used. */
    const double *retake_deg;
    size_t retake_count;
    /* Checks whose failure is only recorded, separated by commas; may be NULL. */
    const char *accept;
} es_measure_options;

/* Measure whatever the session still lacks. Fails if rig.ini, the card, the table or the disk does,
 * if a take keeps failing its checks, if another program has the session, or if interrupted. The
 * loudspeaker is then silent, the table is stopped, and the same call resumes. */
bool es_measure(const char *session, const es_measure_options *options, const es_operator *person,
                es_error *error);

/* Zero the structure, then set what you need. */
typedef struct {
    const char *sweep; /* the sound file that was played; required */
    const char *takes; /* a CSV file with the columns of docs/formats.md; required */
    /* Recorded with the head absent: none, one file of one or two channels, or one for each ear. */
    const char *references[ES_EARS];
    int channels[ES_EARS]; /* of the ears in each file, from 1; zero for the first two */
    const char *subject;
    const char *const *calibrations; /* files from `earshot calibrate`, to keep with the session */
    size_t calibration_count;
} es_import_options;

/* Make a session from recordings, whole or not at all. Fails if the folder is not empty, or a file
 * is missing, damaged, silent or not a recording of the sweep. */
bool es_import(const char *session, const es_import_options *options, const es_operator *person,
               es_error *error);

/* Deconvolve, check, divide by the reference and estimate. A take that the checks cannot mend is
 * left out; see es_result_verdict. Fails if the session or a take that it needs is missing, damaged
 * or of a newer format. */
es_result *es_process(const char *session, const es_options *options, es_error *error);

/* As es_process; `settings` may be NULL. */
es_result *es_process_with(const char *session, const es_estimate_settings *settings,
                           es_error *error);

/* What es_measure_options holds. `rig` is the path of rig.ini. */
typedef struct es_measure_settings es_measure_settings;
es_measure_settings *es_measure_settings_new(const char *rig);
void es_measure_settings_free(es_measure_settings *settings);

void es_measure_set_subject(es_measure_settings *settings, const char *name);
void es_measure_set_accept(es_measure_settings *settings, const char *checks);
void es_measure_add_retake(es_measure_settings *settings, double azimuth_deg);

/* As es_measure; `callbacks` may be NULL. */
bool es_measure_with(const char *session, const es_measure_settings *settings,
                     const es_callbacks *callbacks, es_error *error);

/* What es_import_options holds. Setters fail with ES_ERROR_INPUT. */
typedef struct es_import_settings es_import_settings;
es_import_settings *es_import_settings_new(const char *sweep, const char *takes);
void es_import_settings_free(es_import_settings *settings);

/* One file for both ears if `right` is NULL, or else one for each. */
void es_import_set_references(es_import_settings *settings, const char *left, const char *right);
/* Two different channels, counted from 1. */
bool es_import_set_channels(es_import_settings *settings, int left, int right, es_error *error);
void es_import_set_subject(es_import_settings *settings, const char *name);
/* The files, references too, are impulse responses already; the sweep must be NULL. Since 0.2.0. */
void es_import_set_responses(es_import_settings *settings, bool responses);
void es_import_add_calibration(es_import_settings *settings, const char *path);

/* As es_import; `callbacks` may be NULL. */
bool es_import_with(const char *session, const es_import_settings *settings,
                    const es_callbacks *callbacks, es_error *error);

#endif
