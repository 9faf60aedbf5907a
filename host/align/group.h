/* The observations that are fitted and checked together. */
#ifndef ES_ALIGN_GROUP_H
#define ES_ALIGN_GROUP_H

#include "align/ring_fit.h"
#include "observe/observation.h"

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

/* Past the last placement, all of them. `members` has room for all. */
es_group es_group_of(es_observations *survey, size_t placement, es_observation **members);

/* Give all members one reading. */
void es_group_read(const es_group *group, es_quantity quantity, es_uncertain reading);

/* The median of a value over the members but `except` and those apart. */
es_uncertain es_group_median(const es_group *group, double (*value)(const es_observation *one),
                             const es_observation *except);

/* Each member's residual from a smooth curve through a value; the caller frees them. */
es_uncertain *es_group_residuals(const es_group *group, double (*value)(const es_observation *one),
                                 const es_ring_prior *prior, es_uncertain anchor);

/* Those priors of the reverberation that are a diffuse field's, as they are in this room. */
es_ring_prior es_group_widen(const es_group *group, es_ring_prior diffuse);

#endif
