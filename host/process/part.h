/* One height of one session, checked and divided by its references. */
#ifndef ES_PROCESS_PART_H
#define ES_PROCESS_PART_H

#include "process/division.h"

/* All the takes that the session trusts, with what is to be said of them among the findings. Their
 * drift is put into `record`, unless that has a larger one. */
es_divided_set *es_divide_part(es_inverse_sweep *inverse, const es_session *session,
                               es_division_options options, json_t *record, es_error *error);

#endif
