/* Make a session from a turn that was recorded elsewhere. */
#ifndef ES_PROCESS_IMPORT_TURN_H
#define ES_PROCESS_IMPORT_TURN_H

#include "earshot/session.h"

/* As es_import. The options' `sweep` is one period, which was played back to back, in the
 * references too; and their `takes` is the list of poses. */
bool es_import_turn(const char *session, const char *recording, const es_import_options *options,
                    const es_operator *person, es_error *error);

#endif
