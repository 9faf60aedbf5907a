/* rig.ini: the sound card, loudspeakers, sweep, table and plan of one rig. */
#ifndef ES_RIG_CONFIG_H
#define ES_RIG_CONFIG_H

#include "formats/calibration.h"
#include "formats/ini.h"
#include "formats/wav.h"

enum { ES_MOST_LOUDSPEAKERS = 32, ES_MOST_CHANNELS = 128 };

typedef enum {
    ES_EARSHOT_TABLE,
    ES_GRBL_TABLE,
    ES_COMMAND_TABLE,
    ES_MANUAL_TABLE,
    ES_FREE_TABLE,
    ES_ET250_TABLE
} es_table_kind;

/* Whether a GRBL board may be set to hold its motor. With NO, its gears hold the platter. */
typedef enum { ES_HOLD_ASK, ES_HOLD_YES, ES_HOLD_NO } es_hold_choice;

/* Card channels count from 1; 0 means none. */
typedef struct {
    int output;
    double elevation_deg;
    double distance_m;
} es_loudspeaker;

typedef struct {
    int version;
    struct {
        char device[ES_INI_TEXT_SIZE];
        char capture_device[ES_INI_TEXT_SIZE];
        int rate_hz;
        int left_input;
        int right_input;
        int loopback_output;
        int loopback_input;
    } audio;
    es_loudspeaker loudspeakers[ES_MOST_LOUDSPEAKERS];
    size_t loudspeaker_count;
    struct {
        int kind; /* es_sweep_kind */
        double length_s;
        double decay_s;
        int repeats;
        int overlap;
    } sweep;
    struct {
        double start_db;
        double ceiling_db;
        double snr_db;
        double ceiling_dba;
    } level;
    struct {
        int left_output;
        int right_output;
        double ceiling_db;
    } headphones;
    char calibrations[ES_CALIBRATION_KINDS][ES_INI_TEXT_SIZE]; /* relative to the file */
    struct {
        int driver; /* es_table_kind */
        char port[ES_INI_TEXT_SIZE];
        int baud;
        double settle_s;
        char command[ES_INI_TEXT_SIZE];
        double countdown_s;
        int grbl_axis;
        double grbl_units_per_deg;
        double grbl_speed_deg_s;
        int grbl_homing;
        double grbl_home_deg; /* NAN if the work offset is to tell */
        int grbl_hold;        /* es_hold_choice */
        double et250_zero_deg;
        int et250_reverse;
        double slack_deg;
    } table;
    struct {
        double first_deg;
        double last_deg;
        double step_deg;
        int continuous;
        double turn_s; /* zero for the usual */
        double nod_deg;
        double ear_height_m; /* zero if unknown */
        char elevations[ES_INI_TEXT_SIZE];
    } plan;
    /* That list: where the one loudspeaker is put in turn. */
    double heights_deg[ES_MOST_LOUDSPEAKERS];
    size_t height_count;
    struct {
        int driver; /* zero for none */
        char address[ES_INI_TEXT_SIZE];
        char port[ES_INI_TEXT_SIZE];
        int baud;
        int unit; /* of its angles; zero for degrees */
    } tracker;
    char operator_command[ES_INI_TEXT_SIZE];
    char *path;
    char *text; /* the file, as UTF-8 */
} es_rig;

es_rig *es_rig_read(const char *path, es_error *error);
/* The same from its text. */
es_rig *es_rig_parse(const char *text, const char *path, es_error *error);
void es_rig_free(es_rig *rig);
ES_DESTRUCTOR(es_rig, es_rig_free)

/* Every setting, defaults included, as {"section.key": "value"}. */
json_t *es_rig_settings(const es_rig *rig);

es_sound *es_rig_sweep(const es_rig *rig);
/* The same at another length. */
es_sound *es_rig_sweep_of(const es_rig *rig, double length_s);

/* The calibration that the rig names, or JSON's null if it names none. */
json_t *es_rig_calibration(const es_rig *rig, es_calibration_kind kind, es_error *error);

/* Whether playback and capture run on separate clocks. */
bool es_rig_has_two_clocks(const es_rig *rig);

static inline const char *es_rig_capture_device(const es_rig *rig)
{
    return *rig->audio.capture_device ? rig->audio.capture_device : rig->audio.device;
}

static inline bool es_rig_is_free(const es_rig *rig)
{
    return rig->table.driver == ES_FREE_TABLE;
}

/* Whether the head is in motion while the sweeps play. */
static inline bool es_rig_is_turning(const es_rig *rig)
{
    return rig->plan.continuous || es_rig_is_free(rig);
}

#endif
