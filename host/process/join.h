/* The observations of several heights or sessions, as one set. */
#ifndef ES_PROCESS_JOIN_H
#define ES_PROCESS_JOIN_H

#include "process/division.h"

/* Both are used up; the first may be NULL. The later is put on the earlier's time base by the
 * head's own onsets, and replaces any direction that both have. */
es_divided_set *es_divided_set_join(es_divided_set *earlier, es_divided_set *later,
                                    es_error *error);

#endif
