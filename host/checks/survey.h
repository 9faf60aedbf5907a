/* Estimate the quantities of each observation from the whole set. */
#ifndef ES_CHECKS_SURVEY_H
#define ES_CHECKS_SURVEY_H

#include "align/ring_fit.h"
#include "observe/observation.h"

/* Noise that follows the sweep is a codec's from here on. */
#define ES_SMEARED_DB (-42.0)

/* Harmonics from here on tell of an overload. */
#define ES_MOST_DISTORTION_DB (-38.0)

/* A burst is this much more than the room's own reverberation. */
#define ES_BURST_OVER_USUAL_DB 6.0

/* Fill in the quantities of all observations that are not left out. */
void es_survey_estimate(es_observations *survey);

/* Some observations that are not left out: one placement's, or all. */
typedef struct {
    es_observations *survey;
    es_observation **members;
    size_t count;
    const es_observation *reference; /* NULL if there is none that is fit */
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
es_uncertain es_group_median(const es_group *group, double (*value)(const es_observation *one),
                             const es_observation *except);

/* Each member's residual from a smooth curve through a value; the caller frees them. */
es_uncertain *es_group_residuals(const es_group *group, double (*value)(const es_observation *one),
                                 const es_ring_prior *prior, es_uncertain anchor);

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
