/* Make a session from recordings that were made elsewhere. */
#ifndef ES_IMPORT_IMPORT_H
#define ES_IMPORT_IMPORT_H

#include "earshot/session.h"
#include "import/sweep_file.h"
#include "session/store.h"

/* The setters own the text that they store. */
struct es_import_settings {
    const char *sweep;
    const char *takes;
    const char *references[ES_EARS];
    int channels[ES_EARS]; /* zero for the first two */
    const char *subject;
    const char **calibrations;
    size_t calibration_count;
    bool responses;
    const char *turn;
};

ES_DESTRUCTOR(es_import_settings, es_import_settings_free)

/* Keep a copy of each that the options name. */
bool es_import_calibrations(es_session *session, const es_import_settings *options,
                            es_error *error);

/* Fill an empty folder, but not whole or not at all as es_import_with does. The takes may be NULL.
 * With no sweep, the files are impulse responses. */
bool es_import_into(const char *folder, const es_import_settings *options,
                    const es_callbacks *person, es_error *error);

/* The same for a turn. */
bool es_import_turn_into(const char *folder, const es_import_settings *options,
                         const es_callbacks *person, es_error *error);

#endif
