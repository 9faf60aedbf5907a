/* What a listener's page plays, and how loudly. */
#ifndef ES_LISTENING_PLAYBACK_H
#define ES_LISTENING_PLAYBACK_H

#include "listening/store.h"

/* The samples that a headphone equaliser adds. */
enum { ES_EQUALISER_LENGTH = 512 };

/* A set's responses at the directions and rate of `grid`, which it must come within 10 degrees of.
 * `name` is for the message. */
es_set *es_sample_for_listening(const es_set *set, const char *name, const es_set *grid,
                                es_error *error);

/* A pair of responses, as a page plays it. */
json_t *es_pair_json(const es_set *set, size_t index);

/* The highest volume, in dB, at which no noise within full scale can clip through any of the set's
 * responses. */
double es_clipping_volume_db(const es_set *set);

/* "volume_db" as it was left, and "most_volume_db", for the lowest such limit of all that is
 * played. */
json_t *es_volume_json(const es_listener_store *store, double clipping_db);

bool es_volume_check(const json_t *volume_db, es_error *error);
bool es_volume_keep(es_listener_store *store, const json_t *volume_db, es_error *error);

#endif
