/* Who is in a study: each input's subject, their name in the database, and their headphones. */
#ifndef ES_PUBLISH_ROSTER_H
#define ES_PUBLISH_ROSTER_H

#include "publish/study.h"

typedef struct {
    const char *input; /* a session or a SOFA file; borrowed */
    bool is_session;
    char *created;      /* the date that the input gives */
    char *recorded;     /* the name that the input gives, or else its own */
    char *name;         /* that, or another if several inputs give it */
    char *label;        /* in the database: the name made regular, or a code */
    json_t *headphones; /* {path, digest, subject, has_seatings} of each of their calibrations */
} es_subject;

typedef struct {
    es_subject *subjects; /* in the order of their labels, once they have them */
    size_t count;
    json_t *failures; /* {input, error} */
    json_t *warnings;
} es_roster;

/* An input that cannot be read is among the failures. A headphone calibration goes to its wearer.
 */
es_roster *es_roster_new(const char *const *inputs, size_t count);
void es_roster_free(es_roster *roster);
ES_DESTRUCTOR(es_roster, es_roster_free)

/* After the labels have changed. */
void es_roster_sort(es_roster *roster);

json_t *es_failure_json(const char *input, const es_error *error);

#endif
