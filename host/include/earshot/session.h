/* A session is a folder of raw takes, measured here or imported. Takes are never changed. */
#ifndef EARSHOT_SESSION_H
#define EARSHOT_SESSION_H

#include "earshot/estimate.h"
#include "earshot/operator.h"

/* `rig` is the path of rig.ini. */
typedef struct es_measure_settings es_measure_settings;
es_measure_settings *es_measure_settings_new(const char *rig);
void es_measure_settings_free(es_measure_settings *settings);

/* A name for the files. */
void es_measure_set_subject(es_measure_settings *settings, const char *name);
/* Checks whose failure is only recorded, separated by commas. */
void es_measure_set_accept(es_measure_settings *settings, const char *checks);
/* An azimuth to measure again. The old takes stay, and the newest good one is used. */
void es_measure_add_retake(es_measure_settings *settings, double azimuth_deg);

/* Measure whatever the session still lacks; `callbacks` may be NULL. Fails if rig.ini, the card,
 * the table or the disk does, if a take keeps failing its checks, if another program has the
 * session, or if interrupted. The loudspeaker is then silent, the table is stopped, and the same
 * call resumes. */
bool es_measure_with(const char *session, const es_measure_settings *settings,
                     const es_callbacks *callbacks, es_error *error);

/* `sweep` is the sound file that was played, and `takes` a CSV file with the columns of
 * docs/formats.md. Setters fail with ES_ERROR_INPUT. */
typedef struct es_import_settings es_import_settings;
es_import_settings *es_import_settings_new(const char *sweep, const char *takes);
void es_import_settings_free(es_import_settings *settings);

/* Recorded with the head absent: one file for both ears if `right` is NULL, or else one for each.
 */
void es_import_set_references(es_import_settings *settings, const char *left, const char *right);
/* Of the ears in each file: two different ones, counted from 1. The first two if not set. */
bool es_import_set_channels(es_import_settings *settings, int left, int right, es_error *error);
void es_import_set_subject(es_import_settings *settings, const char *name);
/* The files, references too, are impulse responses already; the sweep must be NULL. */
void es_import_set_responses(es_import_settings *settings, bool responses);
/* The head turned during this one recording. The sweep is then one period, which was played back
 * to back, in the references too; and `takes` is the list of poses. */
void es_import_set_turn(es_import_settings *settings, const char *recording);
/* A file from `earshot calibrate`, to keep with the session. */
void es_import_add_calibration(es_import_settings *settings, const char *path);

/* Make a session from recordings, whole or not at all; `callbacks` may be NULL. Fails if the folder
 * is not empty, or a file is missing, damaged, silent or not a recording of the sweep. */
bool es_import_with(const char *session, const es_import_settings *settings,
                    const es_callbacks *callbacks, es_error *error);

/* Deconvolve, check, divide by the reference and estimate; `settings` may be NULL. A take that the
 * checks cannot mend is left out; see es_result_verdict. Fails if a session or a take that it needs
 * is missing, damaged or of a newer format, or if several do not go together. */
es_result *es_process_with(const char *session, const es_estimate_settings *settings,
                           es_error *error);

#endif
