/* All the observations of one head, and what is estimated of each from the whole set.
 *
 * Each quantity is zero, or below zero in dB, for a sound take. Where it concerns one ear, it is
 * positive for the left. checks/rules.c says what follows from them. */
#ifndef ES_CHECKS_SURVEY_H
#define ES_CHECKS_SURVEY_H

#include "align/ring_fit.h"
#include "observe/features.h"
#include "session/take.h"

/* Noise that follows the sweep is a codec's from here on. */
#define ES_SMEARED_DB (-42.0)

/* Harmonics from here on tell of an overload. */
#define ES_MOST_DISTORTION_DB (-38.0)

/* Closer to a pole, one azimuth sounds much like another. */
#define ES_STEEPEST_DEG 45.0

/* A response from this far round is wrong by its own size. */
#define ES_DECORRELATED_DEG 14.0

/* A burst is this much more than the room's own reverberation. */
#define ES_BURST_OVER_USUAL_DB 6.0

typedef enum {
    /* From the recording, in checks/recordings.c. */
    ES_CLIPPED_PERCENT,
    ES_SILENT_EAR,
    ES_EARLY_RISE_DB, /* of a peak before the arrival, over the usual */
    ES_NOISE_RISE_DB,
    ES_CROWDED_RISE_DB, /* the same, where the usual is the sweep before, and already costs */
    ES_BURST_RISE_DB,
    ES_NOISE_DB,   /* re the response's peak */
    ES_CROWDED_DB, /* the same, where that is the sweep before */
    ES_CLICK_DB,
    ES_BASS_LAG_MS,
    ES_SPACING_JUMP_MS,
    ES_LATENCY_JUMP_MS,
    ES_DISTORTION_DB,
    ES_SMEAR_DB,
    ES_LOSSY,
    ES_PUMPING_DB,
    ES_HUM_DB,
    ES_OFFSET_DB,
    ES_TRUE_RATE_HZ,
    ES_SPARE_SWEEPS,
    /* From the two channels, in checks/channels.c. */
    ES_SAME_CHANNELS,
    ES_LEAK_DB,
    ES_INVERTED_EAR,
    ES_INVERTED_EARS,
    ES_ODD_BASS, /* only the bass has the ears opposed */
    ES_BAND_END_KHZ,
    /* From the times of arrival, in checks/timing.c. */
    ES_RADIANS,
    ES_MISLABELLED_PERCENT,
    ES_ITD_SCATTER_US,
    ES_HEAD_SIZE_PERCENT,
    ES_REVERSED_SET, /* below zero if that is known to be the channels' doing */
    ES_FRONT_AT_BACK_DB,
    ES_RING_TURNED_DEG,
    ES_SKEW_US,
    ES_REVERSED_TAKE,
    ES_YAW_DEG,
    ES_LIKELY_YAW_DEG, /* the same, where likely is enough */
    ES_MOVED_CM,       /* away from the loudspeaker */
    ES_JUMP_MS,
    ES_RISE_JUMP_MS, /* by one way of reading it alone */
    /* From the spectra of neighbours, in checks/neighbours.c. */
    ES_TWIN_DEG, /* the label of another take that sounds the same, from this one's */
    ES_UNTURNED_DEG,
    ES_EXCHANGED,
    ES_EXCHANGE_GAINS, /* usual misfits, by which it fits better with its ears exchanged */
    ES_MISPLACED_DEG,
    ES_SLIDE_DEG,
    ES_MISFIT,
    /* From the bass and the reverberation, in checks/gains.c. */
    ES_GAIN_DB,
    ES_QUIETER_DB,
    ES_BALANCE_DB,
    ES_COLOUR_DB,
    ES_DULL_EAR_DB,
    ES_NORMALISED_DB, /* the spread of the gains, if the files' levels have none */
    ES_GAIN_SPREAD_DB,
    ES_LEVEL_DB, /* against the majority, where ES_GAIN_DB is against the neighbours */
    ES_COMPRESSION_PERCENT,
    ES_IMBALANCE_DB,
    /* Against the reference, in checks/against_reference.c. */
    ES_DRY_REFERENCE_DB,
    ES_HEAD_IN_REFERENCE,
    ES_REFERENCE_GAIN_DB,
    ES_REFERENCE_ROOM_DB, /* its reverberation over the takes' */
    ES_BASS_OFF_DB,       /* the same, where it is left as it is */
    ES_UNDER_REFERENCE_DB,
    ES_LOW_CUT_DB,
    ES_CUT_SHORT, /* by a window, so that neither its bass nor its spectrum can be judged */
    ES_QUANTITIES
} es_quantity;

typedef struct {
    es_features features; /* owned */
    es_readings recorded; /* all NAN if there is no recording */
    es_direction from;
    size_t placement;
    int clock;     /* observations with one number above zero share a time base */
    double time_s; /* of the arrival on that */
    int pass;      /* of a turn */
    char *file;    /* owned; may be NULL */
    bool apart;    /* judged by the others, and no evidence against them */
    bool witness;  /* evidence of what is usual, and not judged itself */
    bool unjudged; /* neither */
    bool vouched;  /* the operator accepted it, so it is not left out */
    es_uncertain quantities[ES_QUANTITIES];
    bool side_is_sure; /* the ITD shows that the ears are the right way round */
    double level_db;   /* its gain, re the majority's, if all should be the same */
    /* What the checks did. */
    es_mend mend;
    bool left_out;
    bool mislabelled;
    double late_s;      /* which is to be taken from its time */
    double error_share; /* of its energy, that faults are expected to leave wrong */
} es_observed;

typedef struct {
    es_features features; /* owned; no excerpt if the placement has no reference */
    es_readings recorded;
    char *file;
    bool unfit; /* the checks found that it must not be divided by */
} es_surveyed_reference;

typedef struct {
    es_observed *observed; /* in the order in which they were taken */
    size_t count;
    es_surveyed_reference *references; /* one for each placement */
    size_t placement_count;
    const char *source; /* the file that labels them; may be NULL */
    double top_hz;      /* that the sweep reached; 0 if there was none */
    double zero_deg;    /* by which a calibration will turn the ring */
    bool live;          /* the set is still growing, and a take can be repeated */
    bool one_sitting;   /* earshot recorded the references with the takes, and changed no gain */
    bool turning;       /* they are the sweeps of a head in motion */
    bool head_absent;
    bool read_only;    /* the faults are only to be listed */
    double turned_deg; /* what checks/timing.c adds to each azimuth to fit the ITD */
} es_survey;

/* With every observation blank. */
es_survey *es_survey_new(size_t count, size_t placement_count);
void es_survey_free(es_survey *survey);
ES_DESTRUCTOR(es_survey, es_survey_free)

/* Fill in the readings of all observations that are not left out. */
void es_survey_estimate(es_survey *survey);

/* Some observations that are not left out: one placement's, or all. */
typedef struct {
    es_survey *survey;
    es_observed **members;
    size_t count;
    const es_surveyed_reference *reference; /* NULL if there is none that is fit */
    bool has_bass; /* as any head does; some databases have cut it, and what is left is no head's */
    bool level;    /* all are at one height */
    bool cut_short; /* most of its members are */
    /* 1 for a level ring at ear height; shoulders, floor, ceiling and a short window add to it. */
    double roughness;
    /* How many times more the reverberation varies with direction than it would if it were diffuse.
     * In a dry room it is a few echoes, and the ear that faces them hears 10 dB more. */
    double unevenness;
} es_group;

/* Give all members one reading. */
void es_group_read(const es_group *group, es_quantity quantity, es_uncertain reading);

/* The median of a value over the members but `except` and those apart. */
es_uncertain es_group_median(const es_group *group, double (*value)(const es_observed *one),
                             const es_observed *except);

/* Each member's residual from a smooth curve through a value; the caller frees them. */
es_uncertain *es_group_residuals(const es_group *group, double (*value)(const es_observed *one),
                                 const es_ring_prior *prior, es_uncertain anchor);

/* From -1 if a source is at the right ear to 1 at the left. */
double es_laterality(es_direction from);

/* A value that is known outright, and none at all. */
static inline es_uncertain es_exactly(double value)
{
    return (es_uncertain){value, 0};
}
#define ES_UNKNOWN ((es_uncertain){NAN, NAN})

/* Each of these fills in its part of es_quantity. The first two take the whole set, and the others
 * one placement. */
void es_survey_layout(const es_group *all);
void es_survey_leak(const es_group *all);
void es_survey_recordings(const es_group *ring);
void es_survey_channels(const es_group *ring);
void es_survey_timing(const es_group *ring);
void es_survey_gains(const es_group *ring);
void es_survey_neighbours(const es_group *ring);
void es_survey_reference(const es_group *ring);

/* After those, for the whole set. */
void es_pool_reference_gains(const es_group *all);

#endif
