/* A model of the echoes that turn with the table, and what is left when they are subtracted.
 *
 * With h(a) the true response at azimuth a, and an echo from b degrees with filter e,
 *
 *     measured(a) = h(a) + e * h(a + b).
 *
 * If the set was divided by a reference that held the same echo, the left side is first multiplied
 * by 1 + e. An echo comes after its cause, so repeated subtraction converges on h. */
#ifndef ES_ESTIMATE_REFLECTIONS_H
#define ES_ESTIMATE_REFLECTIONS_H

#include "estimate/ring.h"

enum { ES_MOST_REFLECTIONS = 4, ES_TAPS = 22, ES_TAPS_BEFORE = 4 };

/* How one take's echo differs from the usual, because the head swayed and turned. */
typedef struct {
    double delay; /* samples */
    double azimuth_deg;
} es_wobble;

typedef struct {
    double delay; /* samples, of the tap at ES_TAPS_BEFORE */
    double azimuth_deg;
    double taps[ES_TAPS];
    double reference_delays[ES_EARS]; /* how much later the reference heard it */
    double gain_db; /* by how much subtracting it lowered the surprise where it lands */
} es_reflection;

typedef struct {
    const es_ring *ring;
    size_t tap_spacing;
    es_reflection items[ES_MOST_REFLECTIONS];
    size_t count;
    es_wobble *wobbles; /* [take][reflection] */
    es_set *measured;
    es_set *peeled;  /* the present estimate of h */
    es_set *removed; /* the echoes that were subtracted from it */
    bool *covered;   /* for each row: whether takes exist where its echoes come from */
    double *lags;
} es_reflections;

/* No echoes yet, and the first `length` samples of the ring as they were measured. */
es_reflections *es_reflections_new(const es_ring *ring, size_t length);
es_reflections *es_reflections_copy(const es_reflections *model);
void es_reflections_free(es_reflections *model);
ES_DESTRUCTOR(es_reflections, es_reflections_free)

void es_reflections_add(es_reflections *model, es_echo echo);

/* Subtract once more, using the present estimate as the echoes' source. */
void es_reflections_subtract(es_reflections *model);

/* One echo in one row before its filter, from `turn_deg` further round than the model has it. */
bool es_reflection_source(const es_reflections *model, size_t which, size_t row, double turn_deg,
                          double *out);

/* The part that dividing by the reference took out, before the filter; silence if there was none.
 */
void es_reflection_own(const es_reflections *model, size_t which, size_t row, double *out);

/* sum += gain * (the echo's filter applied to x). */
void es_reflection_filter(const es_reflections *model, size_t which, const double *x, double gain,
                          double *sum);

/* How many samples after the echo's delay a tap lies. */
static inline long es_tap_shift(const es_reflections *model, size_t tap)
{
    return ((long)tap - ES_TAPS_BEFORE) * (long)model->tap_spacing;
}

/* An echo's delay, level and direction as the model now has them. */
es_echo es_reflection_echo(const es_reflections *model, size_t which);

#endif
