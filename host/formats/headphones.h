/* What a headphone calibration holds beside its equaliser: whose it is, and each seating. */
#ifndef ES_FORMATS_HEADPHONES_H
#define ES_FORMATS_HEADPHONES_H

#include "core/set.h"

/* Whether it names this person as its subject. */
bool es_headphones_are_of(const json_t *calibration, const char *name);

/* Add a warning if it names a subject, and `name` is someone else's. It may be NULL. */
void es_headphones_check_wearer(const json_t *calibration, const char *name, json_t *warnings);

/* The "responses" of a calibration, from a set with an entry for each seating. */
json_t *es_seatings_json(const es_set *seatings);

/* That set again, with attributes for es_sofa_write_headphones. Fails if they were not kept. */
es_set *es_seatings_set(const json_t *calibration, es_error *error);

#endif
