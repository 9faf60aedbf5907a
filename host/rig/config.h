/* rig.ini: the sound card, loudspeakers, sweep, table and plan of one rig. */
#ifndef ES_RIG_CONFIG_H
#define ES_RIG_CONFIG_H

#include "formats/calibration.h"
#include "formats/ini.h"
#include "formats/wav.h"

enum { ES_MOST_LOUDSPEAKERS = 32 };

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
        int driver;
        char port[ES_INI_TEXT_SIZE];
        int baud;
        double settle_s;
        char command[ES_INI_TEXT_SIZE];
        double countdown_s;
        int grbl_axis;
        double grbl_units_per_deg;
        double grbl_speed_deg_s;
        int grbl_homing;
    } table;
    struct {
        double first_deg;
        double last_deg;
        double step_deg;
    } plan;
    char operator_command[ES_INI_TEXT_SIZE];
    char *path;
    char *text; /* the file, as UTF-8 */
} es_rig;

es_rig *es_rig_read(const char *path, es_error *error);
void es_rig_free(es_rig *rig);
ES_DESTRUCTOR(es_rig, es_rig_free)

/* Every setting, defaults included, as {"section.key": "value"}. */
json_t *es_rig_settings(const es_rig *rig);

es_sound *es_rig_sweep(const es_rig *rig);

/* The calibration that the rig names, or JSON's null if it names none. */
json_t *es_rig_calibration(const es_rig *rig, es_calibration_kind kind, es_error *error);

/* Whether playback and capture run on separate clocks. */
bool es_rig_has_two_clocks(const es_rig *rig);

#endif
