/* Calibration runs. Each gives the contents of a calibration file, with "warnings" among them. */
#ifndef ES_CALIBRATE_H
#define ES_CALIBRATE_H

#include "estimate/settings.h"
#include "formats/calibration.h"
#include "hrtf/compare.h"
#include "observe/recording.h"
#include "rig/console.h"

#define ES_ROOM_LISTENING_S 2.0 /* after a sweep, for the room's decay */
#define ES_QUIET_SNR_DB 65.0    /* below which a room is too noisy */
#define ES_MOST_DECAY_SHARE 1.2 /* of the reverberation time to decay_s */

/* Where the sound comes from: from files or, for acquire/calibration.h, live from `rig`. */
typedef struct {
    const char *rig;
    const char *sweep;
    const char *const *recordings;
    size_t recording_count;
    int channels[ES_EARS]; /* in the recordings, from 1; zero for the first two */
    const es_callbacks *person;
    const es_console *console; /* may be NULL */
} es_origin;

/* One of the origin's recordings, with its first `ears` channels. */
es_recording *es_origin_recording(const es_origin *origin, size_t index, int ears,
                                  es_inverse_sweep *inverse, es_error *error);

/* `distance_m` is the loudspeaker's, for the advice. From a file, zero stands for 1.5 m. */
json_t *es_room_calibration(const es_recording *made, const es_sound *sweep, double distance_m);

/* One calibration from a list with one for each loudspeaker. Its own figures are those of the
 * loudspeaker whose first echo comes soonest. */
json_t *es_room_survey(const json_t *rooms);

/* Each of the origin's recordings is of one loudspeaker. */
json_t *es_calibrate_room(const es_origin *origin, double distance_m, es_error *error);

typedef struct {
    const char *microphone; /* its maker's calibration file, or NULL */
    double sensitivity_db;  /* the reading, re a full-scale sine, at 94 dB SPL; NAN if unknown */
    const char *calibrator; /* a recording of its tone, "live", or NULL */
    double calibrator_db;   /* SPL */
} es_reference_options;

/* What 94 dB SPL reads, from the calibrator's `tone` or, if that is NULL, from its file. */
bool es_calibrator_sensitivity(const es_sound *tone, const es_origin *origin,
                               const es_reference_options *options, double *sensitivity_db,
                               es_error *error);

/* Fills `folder` with a session of references, and finds the sensitivity if there is a calibrator.
 */
typedef bool es_reference_source(const es_origin *origin, const es_reference_options *options,
                                 const char *folder, double *sensitivity_db, es_error *error);
es_reference_source es_import_reference;

json_t *es_calibrate_reference(const es_origin *origin, const es_reference_options *options,
                               es_reference_source *source, es_error *error);

/* The headphones' responses each time that they were put on. */
typedef struct es_seatings es_seatings;
es_seatings *es_seatings_new(void);
void es_seatings_free(es_seatings *list);
ES_DESTRUCTOR(es_seatings, es_seatings_free)
void es_seatings_add(es_seatings *list, const es_recording *made);
json_t *es_headphone_calibration(const es_seatings *list);

/* Each of the origin's recordings is one seating. */
json_t *es_calibrate_headphones(const es_origin *origin, es_error *error);

typedef struct {
    es_estimate_settings estimate;
    es_compare_settings compare;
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
