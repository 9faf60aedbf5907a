/* The record that is kept with each raw recording. */
#ifndef ES_SESSION_TAKE_H
#define ES_SESSION_TAKE_H

#include "earshot/set.h"
#include "session/track.h"

typedef enum {
    ES_TAKE_REFERENCE, /* the head is absent */
    ES_TAKE_EARS,
    ES_TAKE_LINK,    /* a direction repeated after a restart of the card */
    ES_TAKE_CLOSING, /* the first direction repeated at the end, to show drift */
    ES_TAKE_TURN,    /* a few seconds of sweeps, with the head in motion */
    ES_TAKE_KINDS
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
    ES_VERDICT_UNTRACKED,
    ES_VERDICT_COUNT
} es_verdict;

extern const char *const es_take_kind_names[ES_TAKE_KINDS];
extern const char *const es_verdict_names[ES_VERDICT_COUNT];

enum { ES_LOOPBACK = ES_EARS, ES_TRACKS };
enum { ES_CHECKSUM_SIZE = 24, ES_NEWEST_TAKE_VERSION = 3 };

/* One loudspeaker's sweep within a take. */
typedef struct {
    int loudspeaker; /* from 1 */
    double elevation_deg;
    double distance_m;
    size_t start_frame;
} es_source;

/* Below this the responses are not worth keeping. */
#define ES_WEAKEST_SNR_DB 45.0

/* The level of something that was looked for and not found. */
#define ES_NOTHING_DB (-300.0)

enum { ES_EARLY_BANDS = 2 }; /* above 1 kHz, and above 16 */

/* What was read off a take's sound. Those that are stored with it are a record, and no result rests
 * on them. NAN where unknown. */
typedef struct {
    double peak_db;            /* of the recording, re full scale */
    double snr_db;             /* the response's peak over the noise before it */
    double noise_db;           /* that noise, at the level played */
    double onsets_s[ES_EARS];  /* on the stream's clock */
    double latency_s;          /* of the loopback */
    double room_db[ES_EARS];   /* the reverberation's level, which hardly depends on direction */
    double colour_db[ES_EARS]; /* its 3 to 6 kHz over its 300 to 1500 Hz */
    double rms_db;             /* of both ears together, re full scale */
    double peak_gap_db;        /* between the ears' own peaks */
    double clipped_share;      /* of the samples */
    /* Re the recording's own level. */
    double offset_db;
    double hum_db;
    double click_db;
    double burst_db;       /* the loudest 30 ms that the sweep does not explain */
    double burst_crest_db; /* and that over the usual 30 ms */
    double pumping_db;     /* by which the hiss falls once the sweep has begun */
    /* Re the direct sound. */
    double early_db[ES_EARLY_BANDS]; /* the highest peak before it */
    double early_crest_db[ES_EARLY_BANDS];
    double distortion_db;
    double smear_db; /* noise just before it */
    double bass_lag_s;
    double spacing_error_s; /* by which the last loudspeaker is later than the first, beyond plan */
    double bass_snr_db;     /* of the direct sound; not stored */
} es_readings;

es_readings es_unread(void);

/* What an import found of the file that a take came from, and its own sound cannot tell. */
typedef struct {
    double rate_hz;   /* if the header says another; otherwise zero */
    int spare_sweeps; /* that no row asked for */
    bool lossy;
} es_original;

/* Whether something like a cough or a door was recorded along with the sweep. */
bool es_has_burst(const es_readings *got);

typedef struct {
    int number;
    es_take_kind kind;
    char file[64];
    char recorded[24];
    char checksum[ES_CHECKSUM_SIZE]; /* "crc32:" and that of the file; may be empty in version 1 */
    const char *damage;              /* what es_session_verify found wrong with the file, or NULL */
    int channels[ES_TRACKS];         /* in the file, from 1; 0 for none */
    double azimuth_deg;
    double level_db;
    size_t repeats;
    size_t period_frames;
    /* Other sweeps sound before and after its own, and each of those arrives within 20 ms of its
     * start. A turn's repeats are not averaged. */
    bool back_to_back;
    /* Every second source is inverted in every second repeat. What is left of the sweep before it
     * then changes its sign from repeat to repeat, and can be told from the head's response. */
    bool alternating;
    es_source sources[ES_MOST_LOUDSPEAKERS];
    size_t source_count;
    /* Takes of one stream share their latency. A take lay at these frames of its two directions. */
    int stream;
    double playback_frame;
    double capture_frame;
    double drift_ppm;
    es_verdict verdict;
    bool kept;
    es_original original;
    es_readings readings;
    es_track track;
} es_take;

/* A take of one sweep from loudspeaker 1, with nothing known of it yet. */
es_take es_take_blank(es_take_kind kind);

/* Say that it was recorded just now. */
void es_take_stamp(es_take *take);
bool es_take_checksum(const char *path, char checksum[ES_CHECKSUM_SIZE], es_error *error);

json_t *es_take_json(const es_take *take);
bool es_take_parse(json_t *record, es_take *take, es_error *error);

static inline int es_take_polarity(const es_take *take, size_t repeat, size_t source)
{
    return take->alternating && repeat % 2 && source % 2 ? -1 : 1;
}

/* Whether two takes were made at the same azimuth. */
bool es_take_is_at(const es_take *take, double azimuth_deg);

/* Whether the source was far enough to one side to tell left from right. */
bool es_take_is_lateral(const es_take *take);

/* The source closest to ear height, whose timing says most about the head. */
size_t es_take_level_source(const es_take *take);

#endif
