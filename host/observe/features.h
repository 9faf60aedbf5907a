/* What is read off one observation alone: its levels, its onsets and its reverberation. */
#ifndef ES_OBSERVE_FEATURES_H
#define ES_OBSERVE_FEATURES_H

#include <complex.h>

#include "core/set.h"

/* Where the reverberation is read, after the arrival. */
#define ES_ROOM_FROM_S 0.02
#define ES_ROOM_S 0.08
#define ES_ROOM_LOW_HZ 300.0

enum {
    ES_LATE_BINS = 100,   /* about 12 Hz apart */
    ES_BASS_BINS = 9,     /* about 50 Hz apart, from 100 Hz */
    ES_PHASE_BANDS = 16,  /* 100 Hz wide, from 300 Hz */
    ES_TREBLE_BANDS = 14, /* third octaves from 640 Hz, */
    ES_MIDDLE_BANDS = 4   /* of which these reach 1600 */
};

static inline double es_treble_edge_hz(size_t band)
{
    return 640 * exp2((double)band / 3);
}

/* The reverberation's bands: 300 to 1500 Hz, 1.5 to 3 kHz, and 3 to 6 kHz. */
typedef enum { ES_ROOM_LOW, ES_ROOM_MID, ES_ROOM_HIGH, ES_ROOM_BANDS } es_room_band;

/* Timing is read in ways that fail differently. An onset leaps when a swing before the main one
 * grows past its threshold, and the rise to half the peak when a later one does. A close echo pulls
 * the correlation of the ears' first waves, which gives only the ITD. */
typedef enum { ES_BY_ONSET, ES_BY_RISE, ES_BY_WAVE, ES_TIMING_WAYS } es_timing_way;

/* Times count from the arrival that was given. Levels are NAN where noise hides them. */
typedef struct {
    double rate_hz;
    size_t length;
    float *excerpt; /* both ears' first 15 ms */
    double noise;   /* the rms before it, in the noisier ear */
    double bass_noise_db;
    double room_db[ES_EARS][ES_ROOM_BANDS];
    double room_coherence; /* between the ears, of sound from one side above 1.5 kHz */
    float complex
        late[ES_LATE_BINS]; /* the ears' sum, with an energy of 1; or 0 if it is unheard */
    /* The ears' cross-spectrum over their mean power, early echoes included. Whichever way the head
     * faces, some echo comes from ahead or behind, and its phase moves as the head turns. */
    double complex interaural[ES_PHASE_BANDS];
    /* From the excerpt. */
    double complex bass[ES_EARS][ES_BASS_BINS];
    double bass_db[ES_EARS]; /* 150 to 400 Hz */
    double bass_share_db;    /* 150 to 250 Hz over 650 to 1000 */
    double lasts_s;          /* the shorter ear's, from its onset until all is zero */
    double treble_db[ES_EARS][ES_TREBLE_BANDS];
    double peaks[ES_EARS];
    double arrivals_s[ES_BY_WAVE][ES_EARS];
    double itds_s[ES_TIMING_WAYS]; /* positive when the left ear leads */
    double itd_s;                  /* their median */
    bool waves_opposed;            /* the ears' first waves match best with one turned over */
    double top_hz;                 /* above this there is nothing */
    double top_fall_db;            /* from a little below that to a little above */
    double ear_likeness;           /* the correlation between the ears */
    /* Before sound can have gone round the head: the share of the louder ear's that is in the
     * other, and how much of the other's that explains. */
    double leak;
    double leak_fit;
} es_features;

/* From two impulse responses whose direct sound begins at the sample `arrival`. */
es_features es_features_read(const double *left, const double *right, size_t length, size_t arrival,
                             double rate_hz);
es_features es_features_copy(const es_features *features);
void es_features_clear(es_features *features);

/* The mean level of the ears in a third of the bass bins, counted from 0. */
double es_bass_third_db(const es_features *features, size_t third);

/* The mean level of the ears' direct sound in the middle bands. */
double es_middle_db(const es_features *features);

/* What the checks can undo: the ears are exchanged if need be, and then each is scaled. */
typedef struct {
    bool exchange;
    double gains[ES_EARS];
} es_mend;

void es_features_mend(es_features *features, es_mend mend);

/* The same to two responses that lie one after the other. */
void es_mend_pair(es_mend mend, double *pair, size_t length);

/* The correlation of two excerpts, both ears together, at the best of a few small lags. */
double es_features_likeness(const es_features *one, const es_features *other);

#endif
