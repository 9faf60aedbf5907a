/* The unknowns of when the sound passed the head's centre, and what each observation says of them.
 * docs/methods.md has the equations. */
#ifndef ES_ALIGN_TIME_MODEL_H
#define ES_ALIGN_TIME_MODEL_H

#include "align/overlap.h"

#define ES_FREE_S 0.1

enum { ES_TIME_ORDERS = 6 };

typedef enum { ES_FIXED, ES_STEPPING, ES_DRIFTING, ES_SLUMPING, ES_SWAYING } es_unknown_kind;

typedef struct {
    double spread;
    es_unknown_kind kind;
    double whole_s; /* of a step between clocks: the frame that it is a multiple of, or zero */
    double pinned;  /* NAN unless that has settled it */
} es_time_unknown;

/* One loudspeaker in one place. A head that nods hears it from several elevations. */
typedef struct {
    const es_observation *first;
    size_t flight; /* these two are unknowns */
    size_t ring;
    double origin_s; /* that its times are counted from */
    bool loose;
} es_spot;

typedef struct {
    es_observation *one;
    size_t spot;
    size_t clock; /* counted over all parts */
    /* Its unknowns. The steps are the latencies of the clocks so far, each over the one before. */
    size_t first_step;
    size_t end_step;
    size_t drift;
    size_t slump;
    size_t knot;
    double age_s; /* of its clock */
    double slumped;
    double past_knot;
    double centre_s;
    double rough_s;             /* rms of that, beside any sway */
    double leaps_s[ES_BY_WAVE]; /* by which its onset and its rise are later, beyond the usual */
    double miss_s;
    double stray_s; /* which is its own, beside the usual sway */
} es_time_point;

typedef struct {
    const es_time_point *later;
    const es_time_point *earlier;
    es_room_lag lag;
    size_t warming; /* the unknown */
    double miss_s;
} es_overlap;

typedef struct {
    es_time_point *points;
    size_t count;
    es_spot *spots;
    size_t spot_count;
    es_overlap *overlaps;
    size_t overlap_count;
    es_time_unknown *unknowns;
    size_t size;
    double sway_s; /* rms */
    double drifts; /* how many times its spread */
    bool slumps;
    double *values;
} es_time_model;

/* Those of one part lie together, in the order of their takes. */
es_time_model *es_time_model_new(es_observation *const *observed, size_t count);
void es_time_model_free(es_time_model *in);
ES_DESTRUCTOR(es_time_model, es_time_model_free)

/* Hold the room's sound of each clock against that of those before it, and against its own. */
void es_add_overlaps(es_time_model *in);

/* The terms of a point, or past the last point of an overlap. Gives the value to explain. */
double es_time_row(const es_time_model *in, size_t index, double *row);
/* By the present values: a point's curve, and its drift, slump and smooth sway. */
double es_curve_s(const es_time_model *in, const es_time_point *own);
double es_wander_s(const es_time_model *in, const es_time_point *own);

static inline double es_spot_elevation_deg(const es_spot *place)
{
    return place->first->take->sources[place->first->source].elevation_deg;
}

#endif
