/* Make a session from recordings that were made elsewhere. */
#ifndef ES_PROCESS_IMPORT_H
#define ES_PROCESS_IMPORT_H

#include "earshot/session.h"
#include "session/store.h"

/* The sweep, from the first channel that has it. */
es_sound *es_sweep_read(const char *path, es_error *error);

/* Keep a copy of each that the options name. */
bool es_import_calibrations(es_session *session, const es_import_options *options, es_error *error);

/* Fill an empty folder, but not whole or not at all as es_import does. The takes may be NULL. With
 * no sweep, the files are impulse responses. */
bool es_import_into(const char *folder, const es_import_options *options, const es_operator *person,
                    es_error *error);

/* As es_import, for files that are impulse responses already. */
bool es_import_responses(const char *session, const es_import_options *options,
                         const es_operator *person, es_error *error);

#endif
