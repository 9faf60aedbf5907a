/* What only earshot's own commands need of SOFA files; earshot/set.h has the rest. */
#ifndef ES_SOFA_H
#define ES_SOFA_H

#include "core/set.h"

/* As es_sofa_read, but responses with non-finite values are counted and given as silence. */
es_set *es_sofa_read_damaged(const char *path, size_t *damaged, es_error *error);

/* As es_sofa_write, with a delay in samples for each row in Data.Delay. */
bool es_sofa_write_delayed(const es_set *set, const double *delays, const char *path,
                           es_error *error);

/* Write SimpleHeadphoneIR, from a set with an entry for each time that they were put on. */
bool es_sofa_write_headphones(const es_set *seatings, const char *path, es_error *error);

/* A file's attributes, without reading the rest. */
json_t *es_sofa_attributes(const char *path, es_error *error);

/* Add a sentence for each variable that a SOFA file of the set leaves out, and for whatever would
 * keep libmysofa from loading it. */
void es_sofa_warnings(const es_set *set, const char *path, json_t *warnings);

/* Fill in the directions, for a set that holds `emitters` entries for each measurement. */
bool es_sofa_read_directions(int file, size_t emitters, es_set *set, es_error *error);

/* Take the ears' places from ReceiverPosition, left first. Gives whether it lists them right first.
 */
bool es_sofa_read_ears(int file, size_t measurements, es_set *set);

#endif
