/* Import recordings, and deconvolve each on the way in to see that it can be used. */
#ifndef ES_PROCESS_SCREEN_H
#define ES_PROCESS_SCREEN_H

#include "session/import.h"

/* As es_import_into. */
bool es_import_screened(const char *folder, const es_import_options *options,
                        const es_operator *person, es_error *error);

#endif
