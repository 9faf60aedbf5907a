/* The unknowns of the model, and all that is known of them so far:
 *
 *     observation = h + (sum over paths of filter * h(path's direction)) + diffuse sound + noise
 *
 * A scene belongs to one run of the solver. Each ear of an observation is a row, with a time axis
 * of its own that begins a millisecond before its onset. Times are in samples, and the responses
 * are scaled to about unit energy. */
#ifndef ES_ESTIMATE_SCENE_H
#define ES_ESTIMATE_SCENE_H

#include "estimate/ears.h"
#include "estimate/quotients.h"

enum { ES_MOST_PATHS = 6, ES_TAPS = 20, ES_TAPS_BEFORE = 4, ES_DRIFTS = 4, ES_PROBES = 3 };

/* The parts of a row's variance. Those from ES_UNSEEN to ES_DIFFUSE are the room's. */
enum {
    ES_EAR,
    ES_UNSEEN,    /* what the other rows do not tell of the responses along the paths */
    ES_MISFIT,    /* what the paths' filters and directions leave */
    ES_INHERITED, /* the doubt about the rows that were subtracted, and about a new filter */
    ES_DIFFUSE,
    ES_PARTS,
    ES_PATH_PARTS = ES_INHERITED - ES_UNSEEN /* those with a factor to learn */
};

/* One way from a loudspeaker to the head, other than the direct one. */
typedef struct {
    double delay;       /* after the direct sound, of the tap at ES_TAPS_BEFORE */
    double azimuth_deg; /* counter-clockwise from the loudspeaker */
    double elevation_deg;
    double taps[ES_TAPS];
    double reference_delays[ES_EARS]; /* how much later the reference heard it */
    double found_db;                  /* its level, by the energy that it was found to have */
    double spread_deg;                /* of its direction */
    double unseen;                    /* the share of it that no row foretells */
    int rounds;                       /* of fitting */
    double complex *spectrum;         /* of the taps */
    double gains[ES_BANDS];           /* their power */
} es_path;

/* How one observation's echo differs from the usual, because the head swayed and turned. */
typedef struct {
    double delay;
    double azimuth_deg;
} es_wobble;

typedef struct {
    size_t index; /* among the observations */
    size_t spot;
    es_direction from;
    double centre; /* when the direct sound passes the head's centre, on the observation's axis */
    es_wobble wobbles[ES_MOST_PATHS];
} es_head_pose;

/* A placement, and what is learnt of it. Its poses follow one another. */
typedef struct {
    const es_placement *placement;
    size_t first;
    size_t count;
    es_path paths[ES_MOST_PATHS];
    size_t path_count;
    es_echoes heard[ES_EARS]; /* by its own reference, and not the loudspeaker's */
    es_echoes tried;
    es_echoes late;     /* found, but beyond the prior's window */
    double gain;        /* of its direct sound, where no reference has made that 1 */
    double ringing;     /* the energy that its reference heard early, beside the paths */
    double most_holder; /* how much of that a holder can have made */
    float path_factors[ES_PATH_PARTS][ES_BANDS];
    float *diffuse_curve; /* a factor on ES_DIFFUSE, over the time axis of the centre */
    float *diffuse_limit; /* how high that can go before it passes all that the reference heard */
    double complex *undoing; /* [ear][bin]: the diffuse sound in its reference; NULL until known */
    double drift[ES_DRIFTS * ES_DRIFTS]; /* the covariance of the rumble's shapes */
} es_spot;

/* How one row's level differs from that of its kind. */
typedef struct {
    float bands[ES_BANDS];
    float *frames;
} es_excess;

/* A prediction's products with the truth and with itself, over the size of both. */
typedef struct {
    double agreement;
    double boldness;
} es_trial;

typedef struct {
    es_head_pose *pose;
    int ear;
    double vector[3]; /* the direction, as a left ear would see it */
    size_t cell;
    long first;     /* the observation's sample at which the row begins */
    size_t known;   /* how many of its samples count */
    double arrival; /* where it lines up with its neighbours */
    double level;   /* its early energy over the prior's */
    double *measured;
    double complex *spectrum; /* of that */
    float noise[ES_BANDS];
    double drift;            /* a factor on its placement's */
    float *shapes[ES_PARTS]; /* levels, before the factors that are learnt */
    es_excess excesses[2];   /* of the ear, and of the room */
    float *power;            /* the levels that were found, once the paths were subtracted */
    double *rest;            /* what they left */
    es_trial trial;
    double *estimate;
    double complex *source; /* its spectrum, from `arrival` on */
    float *energy;          /* its levels */
    float *doubt;           /* and those of its error */
    double error;           /* the posterior variance from 200 Hz to 16 kHz, */
    double noise_error;     /* and what noise alone would leave */
    double *bass; /* [probe][sample]: the posterior covariance with the gain in the bass */
} es_row;

/* When sound from a direction reaches a left ear, after it passes the centre. */
typedef struct {
    double radius;    /* over the usual head's */
    double offset[2]; /* of the head, toward the nose and the left ear */
} es_head_timing;

typedef struct {
    double rate_hz;
    double scale; /* by which the observations were divided */
    size_t keep;  /* samples from each onset on that the user vouches for; zero if none */
    bool mirrored;
    size_t onset;  /* on a row's axis */
    size_t from;   /* where the prior's window begins there, */
    size_t window; /* and its length */
    size_t length;
    size_t tap_spacing;
    size_t fft_size;
    es_bands *bands;
    es_ears *ears;
    double *drifts; /* [shape][sample] */
    es_spot *spots;
    size_t spot_count;
    es_head_pose *poses;
    size_t pose_count;
    es_row *rows; /* 2 * pose + ear */
    size_t row_count;
    es_head_timing timing;
    double complex *typical; /* see estimate/typical.h; NULL until paths are sought */
    bool surveyed;           /* any placement is */
    float *ear_curve;        /* a factor on ES_EAR: this head's decay over the population's */
} es_scene;

/* A scene of some of the quotients, with no paths yet. `centres` has each observation's time of
 * direct sound at the head's centre, roughly. */
es_scene *es_scene_new(const es_quotients *quotients, const size_t *indexes, size_t count,
                       const double *centres, bool mirrored, const es_prior *prior, size_t keep);
void es_scene_free(es_scene *scene);
ES_DESTRUCTOR(es_scene, es_scene_free)

static inline es_spot *es_row_spot(const es_scene *scene, const es_row *row)
{
    return &scene->spots[row->pose->spot];
}

/* When the direct sound passes the head's centre, on a row's axis. */
static inline double es_row_centre(const es_row *row)
{
    return row->pose->centre - (double)row->first;
}

/* The size of a row's source, over that of the prior. */
static inline double es_row_size(const es_scene *scene, const es_row *row)
{
    return sqrt(row->level) / es_row_spot(scene, row)->gain;
}

/* Poses that follow one another. */
typedef struct {
    size_t first;
    size_t count;
} es_stretch;

/* References put all placements on one time base. Without them, each may have its own. */
static inline size_t es_time_base_count(const es_scene *scene)
{
    return scene->surveyed ? 1 : scene->spot_count;
}

static inline es_stretch es_time_base_poses(const es_scene *scene, size_t i)
{
    return scene->surveyed ? (es_stretch){0, scene->pose_count}
                           : (es_stretch){scene->spots[i].first, scene->spots[i].count};
}

/* Whether the placement's own reference was divided out, and its echoes with it. */
static inline bool es_spot_is_surveyed(const es_spot *spot)
{
    return spot->placement->reference && !spot->placement->borrowed;
}

#endif
