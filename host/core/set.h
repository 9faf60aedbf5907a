/* The inside of a set. */
#ifndef ES_CORE_SET_H
#define ES_CORE_SET_H

#include "core/direction.h"
#include "core/json.h"
#include "earshot/set.h"

#define ES_LOWEST_RATE_HZ 8000.0
#define ES_HIGHEST_RATE_HZ 192000.0

/* What a SOFA file said beside its responses and attributes, to be written again. */
typedef struct {
    double ears_m[ES_EARS][3]; /* ReceiverPosition: front, left, up */
    json_t *variables;    /* see formats/sofa_variables.h; shared, so never changed. May be NULL */
    size_t *measurements; /* each direction's row in those */
    bool mirrored;        /* since they were read */
    bool ears_exchanged;
} es_carried;

struct es_set {
    size_t count;
    size_t length;
    double rate_hz;
    es_direction *directions;
    double *samples; /* [count][ear][length] */
    bool *predicted; /* for each direction; NULL if none is */
    json_t *attributes;
    /* Both are NULL in a set that is not graded; see core/quality.h. */
    json_t *quality;
    double *expected_sdr_db; /* for each row; NAN for one that was left as it came, or predicted */
    es_carried carried;
};

ES_DESTRUCTOR(es_set, es_set_free)

extern const char *const es_ear_names[ES_EARS];

/* A silent set with the directions, attributes and quality of `like`. */
es_set *es_set_like(const es_set *like, size_t length, double rate_hz);

/* A copy that begins at sample `first`, padded with silence where it reaches past either end. */
es_set *es_set_slice(const es_set *set, long first, size_t length);

/* A copy of some of the directions, in the order given. */
es_set *es_set_pick(const es_set *set, const size_t *indexes, size_t count);

/* The directions of one set and then those of another of the same length and rate. */
es_set *es_set_join(const es_set *first, const es_set *second);

size_t es_set_predicted_count(const es_set *set);

/* The gain that gives the responses a mean energy of 1. */
double es_set_unit_gain(const es_set *set);

/* Let the azimuths run the other way. */
void es_set_mirror(es_set *set);
void es_set_exchange_ears(es_set *set);

/* Where ears are treated alike, responses are rows: 2 * direction + ear. */
static inline size_t es_set_rows(const es_set *set)
{
    return set->count * ES_EARS;
}

static inline double *es_set_row(const es_set *set, size_t row)
{
    return set->samples + row * set->length;
}

/* A row's direction as a left ear would see it. */
es_direction es_set_row_direction(const es_set *set, size_t row);

/* Whether a row's ear faces the source; on the median plane both do. */
bool es_set_row_is_near(const es_set *set, size_t row);

/* The index of the set's direction that is closest to `direction`. */
size_t es_set_nearest(const es_set *set, es_direction direction);

/* Add a line to the History attribute. It must name no person and no path, and a date only where
 * publish/anonymity.c knows of it: a study's subjects rely on that. */
void es_set_add_history(es_set *set, const char *format, ...) ES_PRINTF(2, 3);

/* Leave out all that is carried from a file. */
void es_set_forget_file(es_set *set);

/* Free the set at `place`, and put `newer` there. */
void es_set_replace(es_set **place, es_set *newer);

#endif
