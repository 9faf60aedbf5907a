/* Calibrate the room, the reference, headphones, or against a dummy head. */
#ifndef EARSHOT_CALIBRATION_H
#define EARSHOT_CALIBRATION_H

#include <stdbool.h>

#include "earshot/error.h"
#include "earshot/operator.h"

/* `kind` is "room", "reference", "headphones" or "against"; any other fails. So does a setter whose
 * value is out of range or not for this kind, with ES_ERROR_INPUT. */
typedef struct es_calibration_settings es_calibration_settings;
es_calibration_settings *es_calibration_settings_new(const char *kind, es_error *error);
void es_calibration_settings_free(es_calibration_settings *settings);

/* The first three kinds run live on the rig of a rig.ini, or else on recordings of a sweep: one for
 * each loudspeaker, ear or seating. The channels count from 1, and are 1 and 2 if not set. */
bool es_calibration_set_rig(es_calibration_settings *settings, const char *path, es_error *error);
bool es_calibration_set_sweep(es_calibration_settings *settings, const char *path, es_error *error);
bool es_calibration_add_recording(es_calibration_settings *settings, const char *path,
                                  es_error *error);
bool es_calibration_set_channels(es_calibration_settings *settings, int left, int right,
                                 es_error *error);

/* The room: the loudspeaker's distance, from 0.2 to 10 m. */
bool es_calibration_set_distance(es_calibration_settings *settings, double metres, es_error *error);

/* The reference: a measuring microphone's file; and what 94 dB SPL reads, from -90 to 20 dB re a
 * full-scale sine. Or else a recording of a calibrator, or "live", and its 70 to 130 dB SPL. */
bool es_calibration_set_microphone(es_calibration_settings *settings, const char *path,
                                   es_error *error);
bool es_calibration_set_sensitivity(es_calibration_settings *settings, double level_db,
                                    es_error *error);
bool es_calibration_set_calibrator(es_calibration_settings *settings, const char *tone,
                                   double level_db, es_error *error);

/* Headphones: who wears them and their model, either of which may be NULL; and how often they are
 * put on in a live run, from 1 to 64 times (5). */
bool es_calibration_set_headphones(es_calibration_settings *settings, const char *subject,
                                   const char *model, es_error *error);
bool es_calibration_set_seatings(es_calibration_settings *settings, size_t count, es_error *error);

/* Against a dummy head: its session or its room responses in SOFA, and its anechoic set. */
bool es_calibration_set_dummy_head(es_calibration_settings *settings, const char *measured,
                                   const char *anechoic, es_error *error);

/* Gives the calibration as JSON text, with its "warnings", which the caller frees; and unless
 * `path` is NULL writes it there. `callbacks` may be NULL, but a live run needs `ask` or a command
 * in rig.ini. Fails if the settings are incomplete, and otherwise as es_measure_with and
 * es_import_with do.
 */
char *es_calibrate_with(const es_calibration_settings *settings, const char *path,
                        const es_callbacks *callbacks, es_error *error);

#endif
