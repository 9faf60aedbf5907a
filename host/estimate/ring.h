/* The takes that share a loudspeaker's place, and so share its echoes, cut to their first
 * milliseconds. Each step of the estimator fills in more of this. */
#ifndef ES_ESTIMATE_RING_H
#define ES_ESTIMATE_RING_H

#include "estimate/echo.h"
#include "model/prior.h"

/* What the head-absent reference of one loudspeaker held, at each microphone. */
typedef struct {
    double elevation_deg;
    es_echoes echoes[ES_EARS];
} es_reference;

/* A quotient's direct sound is sought only this soon. The rumble that a small loudspeaker leaves in
 * it grows with time, and can end up the louder. */
#define ES_DIRECT_WITHIN_S 3e-3

/* What is known of a set from dividing it by its references. */
typedef struct {
    es_reference *references;
    size_t reference_count;
    es_set *noise; /* for each response, the room's noise taken through the same division */
} es_division;

typedef struct {
    size_t onset;
    size_t clean_end; /* the first sample that is not trusted; the length if all are */
    size_t cell;
    double error_energy; /* expected, of the result */
    double noise_energy; /* the part of that which is noise */
} es_row;

typedef struct {
    es_set *set;     /* in order of azimuth */
    size_t *indexes; /* where each take came from: its index, and its first sample */
    long *offsets;
    double *centres; /* when the direct sound passes the head's centre, for each take */
    es_row *rows;
    double
        late_db; /* the share of the input's energy that comes over 3 ms after the direct sound */
    bool level;  /* all takes have one elevation */
    const es_reference *reference; /* what the set was divided by, or NULL */
    es_set *noise;                 /* with a reference: the division's, cut like the set */
    es_echoes peeled;
    es_echoes unpeeled;
} es_ring;

/* Split a set into rings, ended by NULL. Directions that make no ring are put together.
 * `direct` is the set, or as much of its beginning as holds the direct sound. */
es_ring **es_rings_split(const es_set *set, const es_set *direct, size_t length);
void es_rings_free(es_ring **rings);

/* Give a ring the reference from the nearest elevation, and its share of the noise. */
void es_ring_set_division(es_ring *ring, const es_division *division);

/* Find the onsets anew, given how long the direct sound has to itself. */
void es_ring_find_onsets(es_ring *ring, size_t direct_samples);

/* Prepare the prior for all of the ring's rows. */
void es_ring_prepare(const es_ring *ring, es_prior *prior);

/* The first sample of a row's window in the prior, and that window of any set like the ring's. */
long es_ring_window(const es_ring *ring, const es_prior *prior, const es_set *set, size_t row,
                    double *window);

#endif
