/* An observation is the two ears' responses to one sweep, with all that is known of it. Each stage
 * fills in its own part. */
#ifndef ES_OBSERVE_OBSERVATION_H
#define ES_OBSERVE_OBSERVATION_H

#include "dsp/uncertainty.h"
#include "observe/features.h"
#include "observe/quantity.h"
#include "session/store.h"

/* The part of a response that is kept, and where in it the sound arrives. */
#define ES_EXCERPT_S 0.03
#define ES_BEFORE_S 2.5e-3

/* Closer to a pole, one azimuth sounds much like another. */
#define ES_STEEPEST_DEG 45.0

/* A response from this far round is wrong by its own size. */
#define ES_DECORRELATED_DEG 14.0

typedef enum {
    ES_ASKED,   /* for, by the plan or the caller */
    ES_BETWEEN, /* those, taken from a turn for the estimator's sake */
    ES_LOOSE    /* wherever a head that moved freely happened to face */
} es_label_kind;

typedef struct es_observations es_observations;
typedef struct es_tracker_fit es_tracker_fit;

typedef struct {
    /* Where it came from. */
    const es_observations *among;
    const es_take *take; /* NULL for a response of a set */
    size_t take_index;   /* in the session */
    size_t source;       /* in the take */
    double start_s;      /* when its sweep begins at the head, in the take's recording */
    char *file;          /* owned; may be NULL */
    int pass;            /* of a head in motion; zero for one that stood still */
    int loudspeaker;     /* from 1 */
    size_t placement;

    /* What was heard; all are owned. A response of a set has only its features. */
    double *sound; /* ES_EXCERPT_S of each ear, from ES_BEFORE_S before the arrival */
    double *noise; /* as much from before that */
    es_features features;
    es_readings recorded; /* all NAN if there is no recording */

    /* The pose, as align/head_path.h finds it. */
    es_direction label;      /* by the marks, the table or the list; or else by the tracker */
    es_direction heard_from; /* by the tracker; or else the label */
    es_direction from;       /* that azimuth with the label's elevation, which the checks go by */
    double at_s;             /* into the take, when those hold */
    es_label_kind kind;
    bool tracked;
    const es_tracker_fit *tracker; /* if the take has one that can be believed */

    /* The time, as align/timing.h finds it. */
    int clock;     /* those with one number above zero share a latency */
    double time_s; /* of the arrival on that; after the fit, since sound passed the head's centre */
    double lost_frames;     /* during its sweep */
    double ears_s[ES_EARS]; /* when the direct sound reached each, after the arrival */
    double sway_s; /* by which it came late, beside latency; that is no longer in its time */
    es_uncertain off_axis_m[3]; /* where the head sat for its ring, which is */

    /* What the checks are to make of it. */
    bool apart;      /* judged by the others, and no evidence against them */
    bool witness;    /* evidence of what is usual, and not judged itself */
    bool unjudged;   /* neither, and not in the result */
    bool superseded; /* that is so because its direction was taken again */
    bool vouched;    /* the operator accepted it, so it is not left out */

    /* What they found, and did. */
    es_uncertain quantities[ES_QUANTITIES];
    bool side_is_sure; /* the ITD shows that the ears are the right way round */
    double level_db;   /* its gain, re the majority's, if all should be the same */
    es_mend mend;      /* which its features have had */
    bool left_out;
    bool mislabelled;
    double error_share; /* of its energy, that faults are expected to leave wrong */
} es_observation;

/* What a loudspeaker gave with the head absent. */
typedef struct {
    es_observation both;  /* with no sound if there is none, and left out if it is unfit */
    es_observation right; /* the take and its readings, if that microphone had one of its own */
    double skew_s;        /* by which the right one's sound then comes later */
} es_head_absent;

/* Those of one session at one height, or of one set. */
struct es_observations {
    es_observation *observed; /* in the order in which they were taken */
    size_t count;
    size_t placement_count;
    es_head_absent references[ES_MOST_LOUDSPEAKERS];
    es_tracker_fit *trackers; /* one for each sitting that had a tracker */
    size_t tracker_count;
    const es_session *session; /* NULL for a set */
    int session_number;        /* from 0, where several are processed together */
    int height;                /* as the session numbers them */
    const char *source;        /* the file that labels them; may be NULL */
    double top_hz;             /* that the sweep reached; 0 if there was none */
    double zero_deg;           /* by which a calibration will turn the ring */
    double turned_deg;         /* what must be added to each azimuth to fit the ITD */
    es_uncertain poses_late_s; /* by which the list of angles lags behind the recording */
    bool one_sitting; /* earshot recorded the references with the takes, and changed no gain */
    bool turning;     /* they are the sweeps of a head in motion */
    bool live;        /* the set is still growing, and a take can be repeated */
    bool head_absent;
    bool read_only; /* the faults are only to be listed */
};

/* With nothing known of it, and nothing mended. */
es_observation es_observation_blank(void);
void es_observation_clear(es_observation *one);
/* Mend its features, and note that for its sound. */
void es_observation_mend(es_observation *one, es_mend mend);

/* So many blank ones, of one placement. */
es_observations *es_observations_new(size_t count);
void es_observations_free(es_observations *all);
ES_DESTRUCTOR(es_observations, es_observations_free)

/* Tell the placements apart by the labels. */
void es_observations_place(es_observations *all);

/* Whether it is, or may still be, in the result. */
static inline bool es_is_used(const es_observation *one)
{
    return !one->left_out && !one->unjudged;
}

/* NULL if its loudspeaker has none that is fit. */
const es_observation *es_reference_of(const es_observations *all, const es_observation *one);

#endif
