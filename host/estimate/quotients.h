/* What the estimator is given: impulse responses at two ears, and where each was heard from. */
#ifndef ES_ESTIMATE_QUOTIENTS_H
#define ES_ESTIMATE_QUOTIENTS_H

#include "estimate/reference.h"

/* A quotient's direct sound is sought only this soon. The rumble that a small loudspeaker leaves in
 * it grows with time, and can end up the louder. */
#define ES_DIRECT_WITHIN_S 3e-3

/* One loudspeaker in one spot. */
typedef struct {
    int loudspeaker; /* its number in the session; 0 if it is told apart by its directions only */
    double elevation_deg;
    double distance_m;
    const es_reference *reference; /* what its responses were divided by, or NULL */
    bool borrowed; /* that was recorded from another spot, and so has other echoes */
} es_placement;

/* Observation i is direction i of both sets. All that it points to is its own. */
typedef struct {
    es_set *responses;
    es_set *noise; /* the room's, taken the same way as each response; may be NULL */
    /* The part of a frame by which each is still to be delayed. Before the band is limited, that
     * would make a loudspeaker's boosted top ring ahead of the onset. */
    double *delays;
    size_t *placed; /* for each observation, its placement */
    es_placement *placements;
    size_t placement_count;
    es_reference **references; /* no more than there are placements */
    size_t reference_count;
} es_quotients;

/* It takes the set over. `loudspeakers` gives each response's, from 1, or is NULL. Where responses
 * of one loudspeaker lie too far apart in height or distance to have come from one spot, they get a
 * placement each. */
es_quotients *es_quotients_new(es_set *responses, const int *loudspeakers);
void es_quotients_free(es_quotients *quotients);
ES_DESTRUCTOR(es_quotients, es_quotients_free)

/* Hand over what a loudspeaker's responses were divided by. */
void es_quotients_set_reference(es_quotients *quotients, int loudspeaker, es_reference *reference);

#endif
