/* rig.ini: the sound card, loudspeakers, sweep, table and plan of one rig. */
#include "rig/config.h"

#include "dsp/sweep.h"
#include "formats/file.h"
#include "formats/text.h"
#include "rig/pace.h"

#define LEAST_RISE_DEG 4.0 /* from one height to the next */
#define LOWEST_M 0.1       /* of a loudspeaker's centre, above the floor */
enum { FORMAT_VERSION = 1 };

#define KEY(section, name, type, field, lowest, highest, choices)                                  \
    {                                                                                              \
        section, name, type, offsetof(es_rig, field), lowest, highest, choices, 0, 0               \
    }
#define NUMBER(section, name, field, lowest, highest)                                              \
    KEY(section, name, ES_INI_NUMBER, field, lowest, highest, NULL)
#define WHOLE(section, name, field, lowest, highest)                                               \
    KEY(section, name, ES_INI_WHOLE, field, lowest, highest, NULL)
#define CHOICE(section, name, field, choices)                                                      \
    KEY(section, name, ES_INI_CHOICE, field, 0, 0, choices)
#define TEXT(section, name, field) KEY(section, name, ES_INI_TEXT, field, 0, 0, NULL)
#define LOUDSPEAKER(name, type, field, lowest, highest)                                            \
    {                                                                                              \
        "loudspeaker", name, type,                                                                 \
            offsetof(es_rig, loudspeakers) + offsetof(es_loudspeaker, field), lowest, highest,     \
            NULL, ES_MOST_LOUDSPEAKERS, sizeof(es_loudspeaker)                                     \
    }

static const es_ini_key keys[] = {
    WHOLE("rig", "version", version, 1, FORMAT_VERSION),
    TEXT("audio", "device", audio.device),
    TEXT("audio", "capture_device", audio.capture_device),
    WHOLE("audio", "rate_hz", audio.rate_hz, 16000, 96000),
    WHOLE("audio", "left_input", audio.left_input, 1, ES_MOST_CHANNELS),
    WHOLE("audio", "right_input", audio.right_input, 1, ES_MOST_CHANNELS),
    WHOLE("audio", "loopback_output", audio.loopback_output, 0, ES_MOST_CHANNELS),
    WHOLE("audio", "loopback_input", audio.loopback_input, 0, ES_MOST_CHANNELS),
    LOUDSPEAKER("output", ES_INI_WHOLE, output, 1, ES_MOST_CHANNELS),
    LOUDSPEAKER("elevation_deg", ES_INI_NUMBER, elevation_deg, -90, 90),
    LOUDSPEAKER("distance_m", ES_INI_NUMBER, distance_m, 0.2, 10),
    CHOICE("sweep", "type", sweep.kind, "exponential, tsp"),
    NUMBER("sweep", "length_s", sweep.length_s, 0.1, 20),
    NUMBER("sweep", "decay_s", sweep.decay_s, 0.1, 5),
    WHOLE("sweep", "repeats", sweep.repeats, 1, 16),
    CHOICE("sweep", "overlap", sweep.overlap, "no, yes"),
    NUMBER("level", "start_db", level.start_db, -90, -20),
    NUMBER("level", "ceiling_db", level.ceiling_db, -90, 0),
    NUMBER("level", "snr_db", level.snr_db, 30, 100),
    NUMBER("level", "ceiling_dba", level.ceiling_dba, 40, 100),
    WHOLE("headphones", "left_output", headphones.left_output, 0, ES_MOST_CHANNELS),
    WHOLE("headphones", "right_output", headphones.right_output, 0, ES_MOST_CHANNELS),
    NUMBER("headphones", "ceiling_db", headphones.ceiling_db, -90, 0),
    TEXT("calibration", "room", calibrations[ES_CALIBRATION_ROOM]),
    TEXT("calibration", "reference", calibrations[ES_CALIBRATION_REFERENCE]),
    TEXT("calibration", "headphones", calibrations[ES_CALIBRATION_HEADPHONES]),
    TEXT("calibration", "against", calibrations[ES_CALIBRATION_AGAINST]),
    CHOICE("table", "driver", table.driver, "earshot, grbl, command, manual, free, et250"),
    TEXT("table", "port", table.port),
    WHOLE("table", "baud", table.baud, 1200, 2000000),
    NUMBER("table", "settle_s", table.settle_s, 0, 60),
    TEXT("table", "command", table.command),
    NUMBER("table", "countdown_s", table.countdown_s, 0, 600),
    CHOICE("table", "grbl_axis", table.grbl_axis, "X, Y, Z"),
    NUMBER("table", "grbl_units_per_deg", table.grbl_units_per_deg, -1000, 1000),
    NUMBER("table", "grbl_speed_deg_s", table.grbl_speed_deg_s, 1, 45),
    CHOICE("table", "grbl_homing", table.grbl_homing, "no, yes"),
    NUMBER("table", "grbl_home_deg", table.grbl_home_deg, -360, 360),
    CHOICE("table", "grbl_hold", table.grbl_hold, "ask, yes, no"),
    NUMBER("table", "et250_zero_deg", table.et250_zero_deg, -360, 360),
    CHOICE("table", "et250_reverse", table.et250_reverse, "no, yes"),
    NUMBER("table", "slack_deg", table.slack_deg, 0, 5),
    CHOICE("tracker", "driver", tracker.driver, "none, osc, opentrack, serial"),
    TEXT("tracker", "address", tracker.address),
    TEXT("tracker", "port", tracker.port),
    CHOICE("tracker", "unit", tracker.unit, "degrees, radians, turns"),
    WHOLE("tracker", "baud", tracker.baud, 1200, 2000000),
    CHOICE("plan", "motion", plan.continuous, "stepped, continuous"),
    NUMBER("plan", "turn_s", plan.turn_s, 10, 360),
    TEXT("plan", "elevations_deg", plan.elevations),
    NUMBER("plan", "ear_height_m", plan.ear_height_m, 0.5, 3),
    NUMBER("plan", "nod_deg", plan.nod_deg, 0, 60),
    NUMBER("plan", "first_deg", plan.first_deg, -360, 360),
    NUMBER("plan", "last_deg", plan.last_deg, -360, 360),
    NUMBER("plan", "step_deg", plan.step_deg, 0.25, 360),
    TEXT("operator", "command", operator_command),
};

static const es_rig defaults = {
    .version = FORMAT_VERSION,
    .audio = {.rate_hz = 48000, .left_input = 1, .right_input = 2},
    .loudspeakers = {{.output = 1, .distance_m = 1.5}},
    .sweep = {.length_s = 1, .decay_s = 0.5, .repeats = 1, .overlap = 1},
    .level = {.start_db = -45, .ceiling_db = -15, .snr_db = 80, .ceiling_dba = 85},
    .headphones = {.ceiling_db = -30},
    .table = {.baud = 115200,
              .settle_s = 0.5,
              .grbl_units_per_deg = 1,
              .grbl_speed_deg_s = 20,
              .grbl_home_deg = NAN},
    .plan = {.last_deg = 360, .step_deg = 10, .nod_deg = 25},
    .tracker = {.address = "127.0.0.1", .baud = 115200},
};

static bool check_loudspeakers(es_rig *rig, es_error *error)
{
    for (size_t i = 0; i < ES_MOST_LOUDSPEAKERS; i++) {
        const es_loudspeaker *one = &rig->loudspeakers[i];
        if (one->output || one->elevation_deg != 0 || one->distance_m != 0)
            rig->loudspeaker_count = i + 1;
    }
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        es_loudspeaker *one = &rig->loudspeakers[i];
        if (one->distance_m == 0)
            one->distance_m = rig->loudspeakers[0].distance_m;
        if (!one->output)
            return ES_FAIL(error,
                           "[loudspeaker %zu] has no output; number the sections without gaps and "
                           "give each one",
                           i + 1);
        if (one->output == rig->audio.loopback_output)
            return ES_FAIL(error,
                           "output %d is both a loudspeaker and loopback_output; use a spare one",
                           one->output);
        for (size_t j = 0; j < i; j++)
            if (one->output == rig->loudspeakers[j].output ||
                one->elevation_deg == rig->loudspeakers[j].elevation_deg)
                return ES_FAIL(
                    error,
                    "loudspeakers %zu and %zu share an output or an elevation; give each its own",
                    j + 1, i + 1);
    }
    return true;
}

static bool add_height(es_rig *rig, const char *word, es_error *error)
{
    double height_deg = 0;
    if (!es_text_number(word, &height_deg) || fabs(height_deg) > 90)
        return ES_FAIL(
            error, "elevations_deg has '%s'; list angles from -90 to 90, such as -30, 0, 40", word);
    for (size_t i = 0; i < rig->height_count; i++)
        if (fabs(rig->heights_deg[i] - height_deg) < LEAST_RISE_DEG)
            return ES_FAIL(error,
                           "elevations_deg has %g and %g; keep them %g degrees or more apart",
                           rig->heights_deg[i], height_deg, LEAST_RISE_DEG);
    if (rig->height_count + 1 == ES_MOST_LOUDSPEAKERS)
        return ES_FAIL(error, "elevations_deg has more than %zu heights", rig->height_count);
    double above_m = rig->loudspeakers->distance_m * sin(es_radians(height_deg));
    if (rig->plan.ear_height_m > 0 && rig->plan.ear_height_m + above_m < LOWEST_M)
        return ES_FAIL(error,
                       "at %g degrees the loudspeaker would be in the floor; raise that elevation, "
                       "or shorten distance_m",
                       height_deg);
    rig->heights_deg[rig->height_count++] = height_deg + 0.0;
    return true;
}

/* Where blanks or semicolons part the list, a comma between two digits is a decimal one. */
static bool check_heights(es_rig *rig, es_error *error)
{
    ES_AUTO char *list = es_format("%s", rig->plan.elevations);
    const char *separators = strpbrk(list, " \t;") ? " \t;" : ",";
    const char *comma = *separators == ',' ? strchr(list, ',') : NULL;
    if (comma && comma[1] >= '1' && comma[1] <= '9' && !comma[2])
        return ES_FAIL(error,
                       "elevations_deg = %s may be one height or two; write a decimal point, or a "
                       "blank after the comma",
                       list);
    for (char *rest = list; rest;) {
        char *word = strsep(&rest, separators);
        if (*word && word[strlen(word) - 1] == ',')
            word[strlen(word) - 1] = '\0';
        if (*word && !add_height(rig, word, error))
            return false;
    }
    return !rig->height_count || rig->loudspeaker_count == 1 ||
           ES_FAIL(error,
                   "elevations_deg is for one loudspeaker that is moved, and this rig has %zu; "
                   "remove it",
                   rig->loudspeaker_count);
}

static bool check_motion(const es_rig *rig, es_error *error)
{
    es_pace pace = es_rig_pace(rig);
    if (es_rig_is_free(rig) && !rig->tracker.driver)
        return ES_FAIL(error, "a free chair needs a tracker; set [tracker] driver");
    if (rig->plan.continuous && rig->table.driver == ES_ET250_TABLE)
        return ES_FAIL(error, "an ET250-3D has one speed, so it cannot make a turn without stops; "
                              "set motion = stepped");
    if (!es_rig_is_turning(rig) && rig->plan.turn_s > 0)
        return ES_FAIL(error,
                       "turn_s is for a turn without stops; set motion = continuous, or remove it");
    if (rig->plan.continuous &&
        (rig->table.driver == ES_COMMAND_TABLE || rig->table.driver == ES_MANUAL_TABLE))
        return ES_FAIL(error, "motion = continuous needs a table that tells its angle (driver "
                              "earshot or grbl), or a free chair with a tracker");
    if (es_rig_is_turning(rig) && pace.spacing_s < ES_LEAST_SPACING_S)
        return ES_FAIL(
            error, "a turn of %g s is too quick for %zu loudspeaker(s); set turn_s to %.0f or more",
            pace.turn_s, rig->loudspeaker_count,
            ceil(pace.turn_s * ES_LEAST_SPACING_S / pace.spacing_s));
    if (!rig->tracker.driver && *rig->tracker.port)
        return ES_FAIL(error,
                       "[tracker] has a port but no driver; choose osc, opentrack or serial");
    return true;
}

static bool check(es_rig *rig, es_error *error)
{
    int loopback = rig->audio.loopback_input;
    if (!*rig->audio.device)
        return ES_FAIL(error, "[audio] device is not set; 'earshot devices' lists the cards");
    if (rig->audio.left_input == rig->audio.right_input || loopback == rig->audio.left_input ||
        loopback == rig->audio.right_input)
        return ES_FAIL(error,
                       "left_input, right_input and loopback_input must be different channels");
    if (!loopback != !rig->audio.loopback_output)
        return ES_FAIL(error, "set both loopback_output and loopback_input, or neither");
    if (fabs(rig->table.grbl_units_per_deg) < 1e-3)
        return ES_FAIL(error, "grbl_units_per_deg must not be zero");
    return check_loudspeakers(rig, error) && check_heights(rig, error) && check_motion(rig, error);
}

es_rig *es_rig_read(const char *path, es_error *error)
{
    ES_AUTO char *text = es_text_read(path, error);
    return text ? es_rig_parse(text, path, error) : NULL;
}

es_rig *es_rig_parse(const char *text, const char *path, es_error *error)
{
    ES_OWNED(es_rig) *rig = es_alloc(1, sizeof *rig);
    *rig = defaults;
    rig->path = es_format("%s", path);
    rig->text = es_format("%s", text);
    if (!es_ini_parse(rig->text, path, keys, ES_COUNT(keys), rig, error))
        return NULL;
    if (!check(rig, error))
        return ES_FAIL_AT_NULL(error, "%s", path);
    return es_steal(&rig);
}

void es_rig_free(es_rig *rig)
{
    if (!rig)
        return;
    free(rig->path);
    free(rig->text);
    free(rig);
}

json_t *es_rig_settings(const es_rig *rig)
{
    json_t *settings = json_object();
    for (const es_ini_key *key = keys; key < keys + ES_COUNT(keys); key++) {
        for (size_t repeat = 0; repeat < (key->repeats ? rig->loudspeaker_count : 1); repeat++) {
            ES_AUTO char *name = key->repeats
                                     ? es_format("%s %zu.%s", key->section, repeat + 1, key->name)
                                     : es_format("%s.%s", key->section, key->name);
            ES_AUTO char *value = es_ini_value(key, repeat, rig);
            json_object_set_new(settings, name, es_json_text(value));
        }
    }
    return settings;
}

bool es_rig_has_two_clocks(const es_rig *rig)
{
    return *rig->audio.capture_device && strcmp(rig->audio.capture_device, rig->audio.device) != 0;
}

json_t *es_rig_calibration(const es_rig *rig, es_calibration_kind kind, es_error *error)
{
    if (!*rig->calibrations[kind])
        return json_null();
    ES_AUTO char *path = es_path_beside(rig->path, rig->calibrations[kind]);
    json_t *calibration = es_calibration_read(path, kind, error);
    if (!calibration)
        es_error_prefix(error, "%s, [calibration] %s", rig->path, es_calibration_names[kind]);
    return calibration;
}

es_sound *es_rig_sweep(const es_rig *rig)
{
    return es_rig_sweep_of(rig, rig->sweep.length_s);
}

es_sound *es_rig_sweep_of(const es_rig *rig, double length_s)
{
    es_sound *sweep = es_alloc(1, sizeof *sweep);
    size_t frames = es_samples(length_s, rig->audio.rate_hz);
    *sweep = (es_sound){1, frames, rig->audio.rate_hz,
                        es_sweep_make((es_sweep_kind)rig->sweep.kind, frames, rig->audio.rate_hz)};
    return sweep;
}
