/* The numbers that the estimator's model rests on. docs/methods.md has the equations that they
 * enter, and docs/accuracy.md how they are fitted.
 *
 * A "spread" or "wander" of a variance is the standard deviation of its natural logarithm. A
 * "count" is how many samples' worth of evidence a starting value outweighs. "Alone" means without
 * a head-absent reference. */
#ifndef ES_ESTIMATE_PARAMETERS_H
#define ES_ESTIMATE_PARAMETERS_H

/* What is the loudspeaker's in a reference, and what the room's. Levels are the energy in a
 * millisecond, re the direct sound. */
typedef struct {
    double ringing_db;       /* of a usual loudspeaker at 4 kHz, at first, */
    double tilt_db;          /* and more for each octave lower */
    double decay_db_ms;      /* of that, */
    double quicker;          /* times the frequency to this power */
    double cancels_db;       /* the usual share of an echo that cancels as if it were ringing */
    double spread_db;        /* of both */
    double room_db;          /* of a usual room after a millisecond, */
    double room_onset_db_ms; /* and how it rises until then */
    double room_rise_db_ms;  /* and after */
    double room_spread_db;
    double level_samples; /* of a band's own, over which its level is read, */
    double match_samples; /* and the likeness of the two cepstra */
    double say;           /* half the number of samples that this counts as, */
    double pooled;        /* and the say of all bands together, over that of one */
    double one_sided;     /* how many times less say a single direction has, less one */
    double matters_db;    /* what an echo must leave in a quotient for a path to be sought */
    double loudest_db;    /* with no ears to ask: the loudest pulse that a loudspeaker makes, */
    double loudest_falls_db_ms; /* by its delay */
    double stays; /* the least share that is the room's while paths are being fitted */
} es_loudspeaker_parameters;

/* How far the population's prior carries over to this head. */
typedef struct {
    double ridge;            /* white variance, as a share of that around each sample */
    double ringing;          /* the same before the onset, as a share of the early energy */
    double coherence_s;      /* over how long its correlations are believed, */
    double coherence_kept_s; /* and with --keep, when nothing measured can correct them */
    double structured;       /* the share of an ear's variance that has those correlations */
    double decay_db_ms;      /* beyond the end of its window */
    double unusual_db;       /* a set whose colour is further off lends it to the prior */
    double trial_deg;        /* with --keep, how far around a row its trials count, */
    double last_surprise;    /* and the largest of the last innovations, in rms of those before */
    double spread;           /* of this head's decay above the population's */
    double spread_alone;
    double spread_below;
    double wander;       /* of that decay, over a millisecond */
    double wander_below; /* where it is the shorter, which no room can feign */
    double caution;      /* it is learnt where the room is expected to be this much weaker */
    double most_alone;   /* times the population's variance, that an ear can have */
    double direct_s;     /* from this long after its onset */
    double count;        /* for one row's own level */
} es_ear_parameters;

/* How responses from two directions go together. */
typedef struct {
    double pinna_hz;        /* where the pinna's part has half its correlation at one radian */
    double torso_hz;        /* the same for the torso's part, */
    double torso_share;     /* which has this share of the variance */
    double nugget;          /* what differs between two takes of one direction */
    double population;      /* how far the population's change with direction is believed, */
    double population_from; /* from this unseen share of the treble on */
} es_sphere_parameters;

/* Which matches are taken for paths. */
typedef struct {
    double earliest_s;
    double earliest_alone_s; /* a pinna's own echoes come sooner */
    double latest_s;
    double latest_again_s;   /* for one that a stronger one hid */
    double least_match;      /* the matched filter's output for each row, in deviations */
    double least_change;     /* the share of their energy by which any two responses differ */
    double slant_costs;      /* the share of that lost if no upright or level surface fits, */
    double above_costs;      /* and from above one ring, for a desk is likelier */
    double moved_m;          /* how far the head can be from where the reference was recorded */
    double moved_costs;      /* the share of its match that going so far costs */
    double nearest_m;        /* no surface is closer to the head's centre */
    double weakest_db;       /* once it is fitted, re the direct sound */
    double weaker_db;        /* and below what the reference heard there */
    double body_db;          /* alone, it must be louder than a shoulder's echo, */
    double body_decay_db_ms; /* which falls like this after a millisecond, */
    double body_aside_db;    /* and by this if it is not from the loudspeaker's side */
} es_search_parameters;

/* How a path is fitted, and what it leaves. */
typedef struct {
    double tap_spread;
    double sway_s;            /* rms by which one take's echo comes early or late, */
    double yaw_deg;           /* and from further round */
    double square_within_deg; /* this close to a wall's or a floor's direction, */
    double square_deg;        /* it is held to that this closely */
    double fitted_alone_s;    /* at least this much of its source serves the fit */
    double misfit;            /* the share of it that is expected to stay, */
    double most;              /* and how many times that can */
    double unsettled;         /* the share by which its first filter is off, */
    double settling;          /* and what each round of fitting leaves of that */
    double calming;           /* the factor on a delay's steps from round to round */
    double inherited;         /* the share of its source's doubt that it hands on */
    double blur_s;            /* of when its unseen part comes */
} es_path_parameters;

/* The sound that no path explains. */
typedef struct {
    double coherent_hz;  /* below this, dividing by a reference takes it out */
    double undone;       /* the share of the reference's that is multiplied back, */
    double undone_s;     /* from about this long after the direct sound, */
    double not_undone;   /* and the share of its energy that this leaves */
    double most;         /* times what the reference heard */
    double spread;       /* above that */
    double spread_below; /* and below it */
    double sets_in_s;    /* alone: by when it has a usual room's level, */
    double free_s;       /* and from when it has no limit */
    double spread_alone;
    double wander; /* over a millisecond */
    double wander_alone;
    double count; /* for one row's own level */
} es_diffuse_parameters;

typedef struct {
    es_loudspeaker_parameters loudspeaker;
    es_ear_parameters ear;
    es_sphere_parameters sphere;
    es_search_parameters search;
    es_path_parameters path;
    es_diffuse_parameters diffuse;
    struct {
        double band_spread; /* of a learnt level, from one band to the next */
        double most_rows;   /* one head's rows are alike, and count as no more than so many */
        double local_s;     /* how far to either side one row's own level is read */
    } learning;
    /* When a set is a chamber's, and is left as it is. Each is a share of its energy. */
    struct {
        double late_db;  /* it has less than this from 3 ms on, */
        double least_db; /* and would lose less than this, */
        double plain_db; /* or than this if no path is found */
    } chamber;
    struct {
        double factor;    /* the error over the posterior variance, for what the room hides */
        double masked_db; /* the share of a reference's early ringing that is an unnoticed room */
        double holder_db; /* a reference's own holder, which is too weak for the ears to show */
        double clean_db;  /* a variance so low leaves nothing to hide in; it sets in over 10 dB */
        double floor_db;  /* no result is promised to be better */
    } error;
} es_parameters;

/* Only `make refit` changes them. */
extern es_parameters es_tuned;

#endif
