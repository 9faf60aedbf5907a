/* The record that is kept with each raw recording. */
#include "session/take.h"

#include <stdio.h>

#include "core/set.h"
#include "formats/file.h"

#define BURST_DB (-20.0) /* which leaves room for distortion */
#define BURST_CREST_DB 15.0

const char *const es_take_kind_names[ES_TAKE_KINDS] = {"reference", "ears", "link", "closing",
                                                       "turn"};
const char *const es_verdict_names[ES_VERDICT_COUNT] = {
    "ok",          "dropout",    "clipped",    "noise",    "weak",     "dead-mic",
    "slipped-mic", "head-moved", "not-turned", "mirrored", "untracked"};

static const struct {
    const char *name;
    size_t offset;
    int decimals;
} readings[] = {
    {"peak_db", offsetof(es_readings, peak_db), 1},
    {"snr_db", offsetof(es_readings, snr_db), 1},
    {"noise_db", offsetof(es_readings, noise_db), 1},
    {"left_onset_s", offsetof(es_readings, onsets_s[ES_LEFT]), 7},
    {"right_onset_s", offsetof(es_readings, onsets_s[ES_RIGHT]), 7},
    {"latency_s", offsetof(es_readings, latency_s), 7},
    {"left_room_db", offsetof(es_readings, room_db[ES_LEFT]), 1},
    {"right_room_db", offsetof(es_readings, room_db[ES_RIGHT]), 1},
    {"left_colour_db", offsetof(es_readings, colour_db[ES_LEFT]), 1},
    {"right_colour_db", offsetof(es_readings, colour_db[ES_RIGHT]), 1},
    {"rms_db", offsetof(es_readings, rms_db), 2},
    {"peak_gap_db", offsetof(es_readings, peak_gap_db), 3},
    {"clipped_share", offsetof(es_readings, clipped_share), 8},
    {"offset_db", offsetof(es_readings, offset_db), 1},
    {"hum_db", offsetof(es_readings, hum_db), 1},
    {"click_db", offsetof(es_readings, click_db), 1},
    {"burst_db", offsetof(es_readings, burst_db), 1},
    {"burst_crest_db", offsetof(es_readings, burst_crest_db), 1},
    {"pumping_db", offsetof(es_readings, pumping_db), 1},
    {"early_db", offsetof(es_readings, early_db[0]), 1},
    {"early_top_db", offsetof(es_readings, early_db[1]), 1},
    {"early_crest_db", offsetof(es_readings, early_crest_db[0]), 1},
    {"early_top_crest_db", offsetof(es_readings, early_crest_db[1]), 1},
    {"distortion_db", offsetof(es_readings, distortion_db), 1},
    {"smear_db", offsetof(es_readings, smear_db), 1},
    {"bass_lag_s", offsetof(es_readings, bass_lag_s), 6},
    {"spacing_error_s", offsetof(es_readings, spacing_error_s), 6},
};

static es_readings parse_readings(const json_t *record)
{
    es_readings all = {.bass_snr_db = NAN};
    for (size_t i = 0; i < ES_COUNT(readings); i++) {
        const json_t *value = json_object_get(record, readings[i].name);
        *(double *)((char *)&all + readings[i].offset) =
            json_is_number(value) ? json_number_value(value) : NAN;
    }
    return all;
}

es_readings es_unread(void)
{
    return parse_readings(NULL);
}

bool es_has_burst(const es_readings *got)
{
    return got->burst_db > BURST_DB && got->burst_crest_db > BURST_CREST_DB;
}

void es_take_stamp(es_take *take)
{
    ES_AUTO char *now = es_timestamp();
    snprintf(take->recorded, sizeof take->recorded, "%s", now);
}

es_take es_take_blank(es_take_kind kind)
{
    es_take take = {.kind = kind,
                    .channels = {1, 2},
                    .repeats = 1,
                    .sources = {{.loudspeaker = 1}},
                    .source_count = 1,
                    .kept = true,
                    .readings = es_unread()};
    es_take_stamp(&take);
    return take;
}

bool es_take_checksum(const char *path, char checksum[ES_CHECKSUM_SIZE], es_error *error)
{
    uint32_t value = 0;
    return es_file_checksum(path, &value, error) &&
           snprintf(checksum, ES_CHECKSUM_SIZE, "crc32:%08x", (unsigned)value) > 0;
}

json_t *es_take_json(const es_take *take)
{
    json_t *sources = json_array();
    json_t *measured = json_object();
    for (const es_source *source = take->sources; source < take->sources + take->source_count;
         source++)
        json_array_append_new(
            sources, json_pack("{si sf sf sI}", "loudspeaker", source->loudspeaker, "elevation_deg",
                               source->elevation_deg, "distance_m", source->distance_m,
                               "start_frame", (json_int_t)source->start_frame));
    for (size_t i = 0; i < ES_COUNT(readings); i++)
        json_object_set_new(
            measured, readings[i].name,
            es_json_rounded(*(const double *)((const char *)&take->readings + readings[i].offset),
                            readings[i].decimals));
    json_t *record = json_pack(
        "{ss si si ss ss ss* ss s[iii] sf sf sI sI so si sf sf sf ss sb so}", "format",
        "earshot take", "version", ES_NEWEST_TAKE_VERSION, "number", take->number, "kind",
        es_take_kind_names[take->kind], "file", take->file, "checksum",
        *take->checksum ? take->checksum : NULL, "recorded", take->recorded, "channels",
        take->channels[0], take->channels[1], take->channels[2], "azimuth_deg", take->azimuth_deg,
        "level_db", take->level_db, "repeats", (json_int_t)take->repeats, "period_frames",
        (json_int_t)take->period_frames, "sources", sources, "stream", take->stream,
        "playback_frame", take->playback_frame, "capture_frame", take->capture_frame, "drift_ppm",
        take->drift_ppm, "verdict", es_verdict_names[take->verdict], "kept", take->kept, "readings",
        measured);
    if (take->back_to_back)
        json_object_set_new(record, "back_to_back", json_true());
    if (take->alternating)
        json_object_set_new(record, "alternating", json_true());
    const es_original *original = &take->original;
    if (original->rate_hz > 0 || original->spare_sweeps || original->lossy)
        json_object_set_new(record, "original",
                            json_pack("{sf si si}", "true_rate_hz", original->rate_hz,
                                      "spare_sweeps", original->spare_sweeps, "lossy",
                                      original->lossy));
    if (take->track.count)
        json_object_set_new(record, "track", es_track_json(&take->track));
    return record;
}

static size_t index_of(const char *name, const char *const *names, size_t count)
{
    size_t index = 0;
    while (index < count && strcmp(name, names[index]) != 0)
        index++;
    return index;
}

static bool parse_sources(json_t *list, es_take *take)
{
    take->source_count = json_array_size(list);
    if (take->source_count < 1 || take->source_count > ES_MOST_LOUDSPEAKERS)
        return false;
    for (size_t i = 0; i < take->source_count; i++) {
        es_source *source = &take->sources[i];
        int start = 0;
        if (json_unpack(json_array_get(list, i), "{si sF sF si}", "loudspeaker",
                        &source->loudspeaker, "elevation_deg", &source->elevation_deg, "distance_m",
                        &source->distance_m, "start_frame", &start) != 0 ||
            start < 0 || (i && (size_t)start <= source[-1].start_frame) ||
            source->loudspeaker < 1 || source->loudspeaker > ES_MOST_LOUDSPEAKERS ||
            fabs(source->elevation_deg) > 90)
            return false;
        source->start_frame = (size_t)start;
    }
    return true;
}

bool es_take_parse(json_t *record, es_take *take, es_error *error)
{
    const char *kind = "";
    const char *file = "";
    const char *verdict = "";
    int repeats = 0;
    int period = 0;
    int kept = 0;
    json_error_t fault;
    *take = (es_take){0};
    if (json_unpack_ex(record, &fault, 0, "{si ss ss s[iii] sF sF si si si sF sF sF ss sb}",
                       "number", &take->number, "kind", &kind, "file", &file, "channels",
                       &take->channels[0], &take->channels[1], &take->channels[2], "azimuth_deg",
                       &take->azimuth_deg, "level_db", &take->level_db, "repeats", &repeats,
                       "period_frames", &period, "stream", &take->stream, "playback_frame",
                       &take->playback_frame, "capture_frame", &take->capture_frame, "drift_ppm",
                       &take->drift_ppm, "verdict", &verdict, "kept", &kept) != 0)
        return ES_FAIL(error, "damaged (%s); restore it from a copy", fault.text);
    take->kind = index_of(kind, es_take_kind_names, ES_COUNT(es_take_kind_names));
    take->verdict = index_of(verdict, es_verdict_names, ES_VERDICT_COUNT);
    take->repeats = (size_t)repeats;
    take->period_frames = (size_t)period;
    take->kept = kept;
    take->back_to_back = json_is_true(json_object_get(record, "back_to_back"));
    take->alternating = take->back_to_back && json_is_true(json_object_get(record, "alternating"));
    json_t *track = json_object_get(record, "track");
    snprintf(take->file, sizeof take->file, "%s", file);
    snprintf(take->recorded, sizeof take->recorded, "%s", es_json_string(record, "recorded"));
    snprintf(take->checksum, sizeof take->checksum, "%s", es_json_string(record, "checksum"));
    take->readings = parse_readings(json_object_get(record, "readings"));
    const json_t *original =
        json_object_get(record, es_json_number(record, "version") < 3 ? "readings" : "original");
    double rate_hz = es_json_number(original, "true_rate_hz");
    take->original =
        (es_original){rate_hz, (int)es_clamp(es_json_number(original, "spare_sweeps"), 0, 1e6),
                      es_json_number(original, "lossy") > 0};
    if (take->kind == ES_TAKE_KINDS || (track && !es_track_parse(track, &take->track)) ||
        (take->kind == ES_TAKE_TURN && !(track && take->back_to_back && period > 0)) ||
        take->verdict == ES_VERDICT_COUNT || strchr(file, '/') || repeats < 1 || repeats > 1000 ||
        period < 0 || fabs(take->drift_ppm) > 1e4 || fabs(take->level_db) > 200 ||
        fabs(take->azimuth_deg) > 720 || take->stream < 0 || take->stream > take->number ||
        (rate_hz != 0 && rate_hz < ES_LOWEST_RATE_HZ) || rate_hz > ES_HIGHEST_RATE_HZ ||
        fabs(take->playback_frame) + fabs(take->capture_frame) > 1e12 ||
        !parse_sources(json_object_get(record, "sources"), take))
        return ES_FAIL(error, "a value is out of range; restore the file from a copy");
    return true;
}

bool es_take_is_at(const es_take *take, double azimuth_deg)
{
    return es_is_same_azimuth(take->azimuth_deg, azimuth_deg);
}

bool es_take_is_lateral(const es_take *take)
{
    return fabs(sin(es_radians(take->azimuth_deg))) > 0.33;
}

size_t es_take_level_source(const es_take *take)
{
    size_t best = 0;
    for (size_t source = 1; source < take->source_count; source++)
        if (fabs(take->sources[source].elevation_deg) < fabs(take->sources[best].elevation_deg))
            best = source;
    return best;
}
