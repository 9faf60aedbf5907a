/* What only earshot's own commands need of SOFA files; earshot/set.h has the rest. */
#ifndef ES_SOFA_H
#define ES_SOFA_H

#include "core/set.h"

/* As es_sofa_read, but responses with non-finite values are counted and given as silence. */
es_set *es_sofa_read_damaged(const char *path, size_t *damaged, es_error *error);

/* As es_sofa_write, with a delay in samples for each row in Data.Delay. */
bool es_sofa_write_delayed(const es_set *set, const double *delays, const char *path,
                           es_error *error);

/* Fill in the directions, for a set that holds `emitters` entries for each measurement. */
bool es_sofa_read_directions(int file, size_t emitters, es_set *set, es_error *error);

/* Whether ReceiverPosition lists the right ear first. */
bool es_sofa_lists_right_first(int file);

#endif
