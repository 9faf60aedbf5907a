/* Make a session from recordings that were made elsewhere. */
#ifndef ES_IMPORT_H
#define ES_IMPORT_H

#include "earshot/session.h"
#include "session/store.h"

/* The sweep, from the first channel that has it. */
es_sound *es_sweep_read(const char *path, es_error *error);

/* Looks at each take before it is stored: fills in its readings and verdict, or refuses it. */
typedef struct {
    bool (*take)(void *user, const es_sound *sweep, es_take *take, const es_sound *raw,
                 es_error *error);
    void *user;
} es_screen;

/* Fill an empty folder, but not whole or not at all as es_import does. The takes may be NULL. */
bool es_import_into(const char *folder, const es_import_options *options, const es_operator *person,
                    es_screen screen, es_error *error);

#endif
