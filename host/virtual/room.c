/* A virtual room with its loudspeaker and its subject's habits, read from an INI file. */
#include "virtual/room.h"

#include "core/direction.h"
#include "core/embed.h"
#include "dsp/vector.h"
#include "formats/file.h"
#include "formats/text.h"
#include "formats/wav.h"

ES_EMBED(office_ini, "config/rooms/office.ini");
ES_EMBED(wall_ini, "config/rooms/wall.ini");
ES_EMBED(desk_ini, "config/rooms/desk.ini");

/* How the office of each earlier version differs from that of the next. In version 1 it is bare,
 * and its subject neither turns nor leans. In version 2 the loudspeaker is all but a pulse. */
static const char *const earlier_offices[] = {
    "[room]\ntreble_share = 1\nscatter_db = -200\n"
    "[head]\nforward_mm = 0\nleft_mm = 0\nsurge_mm = 0\nyaw_deg = 0\n",
    "[loudspeaker]\nringing_db = 0\nedges_db = -200\nbaffle = 0\nbeaming = 4\n"
    "[microphones]\nholder_db = -200\n"};

enum { VERSION = ES_COUNT(earlier_offices) + 1 };

#define KEY(section, name, type, field, lowest, highest)                                           \
    {                                                                                              \
        section, name, type, offsetof(es_room, field), lowest, highest, NULL, 0, 0                 \
    }
#define NUMBER(section, name, field, lowest, highest)                                              \
    KEY(section, name, ES_INI_NUMBER, field, lowest, highest)

static const es_ini_key keys[] = {
    KEY("room", "version", ES_INI_WHOLE, version, 1, VERSION),
    NUMBER("room", "length_m", size_m[0], 2, 50),
    NUMBER("room", "width_m", size_m[1], 2, 50),
    NUMBER("room", "height_m", size_m[2], 2, 50),
    NUMBER("room", "reflection", reflection, 0, 0.99),
    NUMBER("room", "treble_share", treble_share, 0, 1),
    NUMBER("room", "scatter_db", scatter_db, -200, -10),
    NUMBER("room", "rt60_s", rt60_s, 0, 3),
    NUMBER("room", "noise_db", noise_db, -200, -10),
    KEY("room", "seed", ES_INI_WHOLE, seed, 0, 1e9),
    NUMBER("head", "x_m", head_m[0], 0.1, 50),
    NUMBER("head", "y_m", head_m[1], 0.1, 50),
    NUMBER("head", "z_m", head_m[2], 0.1, 50),
    NUMBER("head", "forward_mm", off_axis_mm[0], -150, 150),
    NUMBER("head", "left_mm", off_axis_mm[1], -150, 150),
    NUMBER("head", "sway_mm", sway_mm, 0, 30),
    NUMBER("head", "surge_mm", surge_mm, 0, 30),
    NUMBER("head", "yaw_deg", yaw_deg, 0, 10),
    NUMBER("head", "zero_deg", zero_deg, -30, 30),
    NUMBER("head", "in_ear_db", in_ear_db, -12, 12),
    NUMBER("desk", "below_m", desk_below_m, 0, 2),
    NUMBER("desk", "reflection", desk_reflection, 0, 1),
    NUMBER("loudspeaker", "distance_m", distance_m, 0.5, 10),
    NUMBER("loudspeaker", "bearing_deg", bearing_deg, -360, 360),
    NUMBER("loudspeaker", "gain_db", gain_db, -40, 40),
    NUMBER("loudspeaker", "bass_hz", bass_hz, 20, 400),
    NUMBER("loudspeaker", "crossover_hz", crossover_hz, 200, 6000),
    NUMBER("loudspeaker", "resonance_hz", resonance_hz, 200, 16000),
    NUMBER("loudspeaker", "resonance_db", resonance_db, -12, 12),
    NUMBER("loudspeaker", "ringing_db", ringing_db, 0, 12),
    NUMBER("loudspeaker", "edges_db", edges_db, -200, -8),
    NUMBER("loudspeaker", "cabinet_m", cabinet_m, 0.05, 0.6),
    KEY("loudspeaker", "response", ES_INI_TEXT, measured.path, 0, 0),
    NUMBER("loudspeaker", "baffle", baffle, 0, 20),
    NUMBER("loudspeaker", "beaming", beaming, 0, 20),
    NUMBER("loudspeaker", "distortion", distortion, 0, 1),
    NUMBER("loudspeaker", "put_back_mm", put_back_mm, 0, 100),
    NUMBER("microphones", "holder_db", holder_db, -200, -6),
    NUMBER("microphones", "holder_mm", holder_mm, 10, 1000),
    NUMBER("table", "motor_db", motor_db, -200, -10),
    NUMBER("table", "ripple_percent", ripple_percent, 0, 50),
    NUMBER("tracker", "delay_ms", tracker.delay_ms, 0, 500),
    NUMBER("tracker", "noise_deg", tracker.noise_deg, 0, 10),
    NUMBER("tracker", "drift_deg_min", tracker.drift_deg_min, -60, 60),
};

void es_room_loudspeaker(const es_room *room, double elevation_deg, double place_m[3])
{
    es_direction_vector((es_direction){room->bearing_deg, elevation_deg, 1}, place_m);
    for (int axis = 0; axis < 3; axis++)
        place_m[axis] = room->head_m[axis] + room->distance_m * place_m[axis];
}

static char *text_of(const char *name, es_error *error)
{
    const char *const built_in[][2] = {
        {"office", office_ini}, {"wall", wall_ini}, {"desk", desk_ini}};
    for (size_t i = 0; i < ES_COUNT(built_in); i++)
        if (!strcmp(name, built_in[i][0]))
            return es_format("%s", built_in[i][1]);
    return es_text_read(name, error);
}

static bool parse(const char *text, const char *name, es_room *room, es_error *error)
{
    return es_ini_parse(text, name, keys, ES_COUNT(keys), room, error);
}

bool es_room_read_loudspeaker(es_room *room, const char *path, es_error *error)
{
    ES_OWNED(es_sound) *sound = es_sound_read(path, error);
    if (!sound)
        return false;
    if (sound->channels > 1 || sound->frames > ES_LOUDSPEAKER_FRAMES)
        return ES_FAIL(error,
                       "%s: it has %zu channel(s) of %zu samples; give one of at most %d, cut "
                       "before the first echo",
                       path, sound->channels, sound->frames, ES_LOUDSPEAKER_FRAMES);
    if (es_peak(sound->samples, sound->frames) == 0)
        return ES_FAIL(error, "%s: it is silent", path);
    room->measured.rate_hz = sound->rate_hz;
    room->measured.frames = sound->frames;
    memcpy(room->measured.samples, sound->samples, sound->frames * sizeof *sound->samples);
    return true;
}

bool es_room_read(const char *name, es_room *room, es_error *error)
{
    ES_AUTO char *text = text_of(name, error);
    *room = (es_room){.version = 1};
    if (!text || !parse(text, name, room, error))
        return false;
    int stated = room->version;
    bool parsed = parse(office_ini, "office", room, error);
    for (int version = VERSION - 1; version >= ES_MAX(stated, 1); version--)
        parsed = parsed && parse(earlier_offices[version - 1], "office", room, error);
    if (!parsed || !parse(text, name, room, error))
        return false;
    ES_AUTO char *response =
        *room->measured.path ? es_path_beside(name, room->measured.path) : NULL;
    if (response && !es_room_read_loudspeaker(room, response, error))
        return ES_FAIL_AT(error, "%s: [loudspeaker] response", name);
    double loudspeaker_m[3];
    es_room_loudspeaker(room, 0, loudspeaker_m);
    for (int axis = 0; axis < 3; axis++)
        if (room->head_m[axis] >= room->size_m[axis] || loudspeaker_m[axis] <= 0 ||
            loudspeaker_m[axis] >= room->size_m[axis])
            return ES_FAIL(error, "%s: the head or the loudspeaker is outside the room along %c",
                           name, "xyz"[axis]);
    return true;
}
