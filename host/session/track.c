/* Where the table and the tracker were during one take. */
#include "session/track.h"

#define FINEST_STEP_S 0.02
#define LARGEST 1e6
#define HELD_REACH_S 0.3 /* half a sweep, and the tracker's delay */

static const char *const kind_names[ES_TRACKED_KINDS] = {"none", "angles", "quaternion", "head",
                                                         "source"};

static double follow(es_track *track, es_trail *trail, double start_s, double length_s, float *out,
                     size_t width)
{
    double gap_s = 0;
    track->count = (size_t)es_clamp(length_s / FINEST_STEP_S, 2, ES_TRACK_POINTS);
    track->step_s = length_s / (double)(track->count - 1);
    for (size_t i = 0; i < track->count; i++) {
        double values[ES_TRAIL_VALUES];
        gap_s = fmax(gap_s, es_trail_at(trail, start_s + (double)i * track->step_s, values));
        for (size_t j = 0; j < width; j++)
            out[i * width + j] = (float)values[j];
    }
    return gap_s;
}

double es_track_follow_table(es_track *track, es_trail *table, double start_s, double length_s)
{
    track->has_table = true;
    return follow(track, table, start_s, length_s, track->table_deg, 1);
}

double es_track_follow_head(es_track *track, es_trail *tracker, es_tracked kind, double start_s,
                            double length_s)
{
    track->tracked = kind;
    return follow(track, tracker, start_s, length_s, (float *)track->readings, ES_TRAIL_VALUES);
}

static double between(const es_track *track, const float *values, size_t stride, double time_s)
{
    double place = es_clamp(time_s / track->step_s, 0, (double)track->count - 1);
    size_t before = ES_MIN((size_t)place, track->count - 2);
    double first = values[before * stride];
    return first + (place - (double)before) * (values[(before + 1) * stride] - first);
}

double es_track_table_deg(const es_track *track, double time_s)
{
    return between(track, track->table_deg, 1, time_s);
}

void es_track_reading(const es_track *track, double time_s, double values[ES_TRAIL_VALUES])
{
    for (size_t i = 0; i < ES_TRAIL_VALUES; i++)
        values[i] = between(track, (const float *)track->readings + i, ES_TRAIL_VALUES, time_s);
}

bool es_track_is_live(const es_track *track)
{
    return track->tracked == ES_TRACKED_ANGLES || track->tracked == ES_TRACKED_QUATERNION;
}

bool es_track_is_held(const es_track *track, double time_s)
{
    for (size_t first = 0, end = 1; es_track_is_live(track) && end <= track->count; end++) {
        bool same = end < track->count;
        for (size_t i = 0; same && i < ES_TRAIL_VALUES; i++)
            same = track->readings[end][i] == track->readings[first][i];
        if (same)
            continue;
        double from_s = (double)first * track->step_s;
        double to_s = (double)(end - 1) * track->step_s;
        if (to_s - from_s >= ES_TRACKER_SILENCE_S && from_s < time_s + HELD_REACH_S &&
            to_s > time_s - HELD_REACH_S)
            return true;
        first = end;
    }
    return false;
}

static json_t *list_of(const float *values, size_t count, int decimals)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, es_json_rounded(values[i], decimals));
    return list;
}

json_t *es_track_json(const es_track *track)
{
    return json_pack(
        "{si si so sf so* ss so* so*}", "sitting", track->sitting, "pass", track->pass, "since_s",
        es_json_rounded(track->since_s, 4), "step_s", track->step_s, "table_deg",
        track->has_table ? list_of(track->table_deg, track->count, 3) : NULL, "tracker",
        kind_names[track->tracked], "readings",
        track->tracked ? list_of((const float *)track->readings, track->count * ES_TRAIL_VALUES, 5)
                       : NULL,
        "rest", track->tracked ? list_of(track->rest, ES_TRAIL_VALUES, 5) : NULL);
}

static bool read_list(const json_t *list, size_t count, float *values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = (float)es_clamp(json_number_value(json_array_get(list, i)), -LARGEST, LARGEST);
    return es_json_has_numbers(list, count, LARGEST);
}

bool es_track_parse(json_t *record, es_track *track)
{
    const char *kind = "";
    const json_t *table = json_object_get(record, "table_deg");
    const json_t *readings = json_object_get(record, "readings");
    *track = (es_track){.has_table = table != NULL};
    if (json_unpack(record, "{si si sF sF ss}", "sitting", &track->sitting, "pass", &track->pass,
                    "since_s", &track->since_s, "step_s", &track->step_s, "tracker", &kind) != 0)
        return false;
    while (track->tracked < ES_TRACKED_KINDS && strcmp(kind, kind_names[track->tracked]) != 0)
        track->tracked++;
    track->count = table ? json_array_size(table) : json_array_size(readings) / ES_TRAIL_VALUES;
    return track->tracked < ES_TRACKED_KINDS && (table || track->tracked) && track->count >= 2 &&
           track->count <= ES_TRACK_POINTS && track->step_s > 1e-4 && track->step_s < 60 &&
           fabs(track->since_s) < LARGEST &&
           (!table || read_list(table, track->count, track->table_deg)) &&
           (!track->tracked ||
            (read_list(readings, track->count * ES_TRAIL_VALUES, (float *)track->readings) &&
             read_list(json_object_get(record, "rest"), ES_TRAIL_VALUES, track->rest)));
}
