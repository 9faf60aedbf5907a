/* The sections and keys of an INI file, one after another, through inih. */
#ifndef ES_FORMATS_INI_WALK_H
#define ES_FORMATS_INI_WALK_H

#include "core/json.h"

/* All without the spaces and quotes around them. */
typedef struct {
    const char *section;
    const char *name;  /* NULL where the section begins */
    const char *value; /* up to a # or ; that follows a space */
    /* As prose, of any length: up to a # between spaces, or a # or ; after a tab or two spaces. */
    const char *prose;
    int line;
} es_ini_entry;

typedef bool es_ini_taker(void *user, const es_ini_entry *entry, es_error *error);

/* A failure names the file and the line. Unless `has_prose`, a line that is too long for `value`
 * fails. */
bool es_ini_walk(const char *text, const char *name, bool has_prose, es_ini_taker *take, void *user,
                 es_error *error);

/* Note in `seen` that the entry sets `field`. Fails if an earlier one did. */
bool es_ini_once(json_t *seen, const char *field, const es_ini_entry *entry, es_error *error);

#endif
