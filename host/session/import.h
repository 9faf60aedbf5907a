/* The parts of an import that calibration from recordings uses too. */
#ifndef ES_IMPORT_H
#define ES_IMPORT_H

#include "earshot/session.h"
#include "formats/wav.h"

/* The sweep, from the first channel that has it. */
es_sound *es_sweep_read(const char *path, es_error *error);

/* Fill an empty folder as es_import does, but not whole or not at all; the takes may be NULL. */
bool es_import_into(const char *folder, const es_import_options *options, const es_operator *person,
                    es_error *error);

#endif
