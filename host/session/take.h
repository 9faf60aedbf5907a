/* The record that is kept with each raw recording. */
#ifndef ES_SESSION_TAKE_H
#define ES_SESSION_TAKE_H

#include "earshot/set.h"
#include "rig/config.h"

typedef enum {
    ES_TAKE_REFERENCE, /* the head is absent */
    ES_TAKE_EARS,
    ES_TAKE_LINK,   /* a direction repeated to carry the time base across a restart of the card */
    ES_TAKE_CLOSING /* the first direction repeated at the end, to show drift */
} es_take_kind;

typedef enum {
    ES_VERDICT_OK,
    ES_VERDICT_DROPOUT,
    ES_VERDICT_CLIPPED,
    ES_VERDICT_NOISE,
    ES_VERDICT_WEAK,
    ES_VERDICT_DEAD_MIC,
    ES_VERDICT_SLIPPED_MIC,
    ES_VERDICT_HEAD_MOVED,
    ES_VERDICT_NOT_TURNED,
    ES_VERDICT_MIRRORED,
    ES_VERDICT_COUNT
} es_verdict;

extern const char *const es_take_kind_names[4];
extern const char *const es_verdict_names[ES_VERDICT_COUNT];

enum { ES_LOOPBACK = ES_EARS, ES_TRACKS };

/* One loudspeaker's sweep within a take. */
typedef struct {
    int loudspeaker; /* from 1 */
    double elevation_deg;
    double distance_m;
    size_t start_frame;
} es_source;

/* What the checks measured, kept so that later takes can be held against it. NAN where unknown. */
typedef struct {
    double peak_db;            /* of the recording, re full scale */
    double snr_db;             /* the response's peak over the noise before it */
    double noise_db;           /* that noise, at the level played */
    double onsets_s[ES_EARS];  /* on the stream's clock */
    double latency_s;          /* of the loopback */
    double room_db[ES_EARS];   /* the reverberation's level, which hardly depends on direction */
    double colour_db[ES_EARS]; /* its 3 to 6 kHz over its 300 to 1500 Hz */
} es_readings;

typedef struct {
    int number;
    es_take_kind kind;
    char file[64];
    char recorded[24];
    int channels[ES_TRACKS]; /* in the file, from 1; 0 for none */
    double azimuth_deg;
    double level_db;
    size_t repeats;
    size_t period_frames;
    es_source sources[ES_MOST_LOUDSPEAKERS];
    size_t source_count;
    /* Takes of one stream share their latency. A take lay at these frames of its two directions. */
    int stream;
    double playback_frame;
    double capture_frame;
    double drift_ppm;
    es_verdict verdict;
    bool kept;
    es_readings readings;
} es_take;

/* A take of one sweep from loudspeaker 1, with nothing known of it yet. */
es_take es_take_blank(es_take_kind kind);

json_t *es_take_json(const es_take *take);
bool es_take_parse(json_t *record, es_take *take, es_error *error);

/* Whether two takes were made at the same azimuth. */
bool es_take_is_at(const es_take *take, double azimuth_deg);

/* Whether the source was far enough to one side to tell left from right. */
bool es_take_is_lateral(const es_take *take);

/* The source closest to ear height, whose timing says most about the head. */
size_t es_take_level_source(const es_take *take);

#endif
