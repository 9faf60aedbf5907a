/* INI files read through inih into a structure, by a table of the keys that they may hold. */
#ifndef ES_FORMATS_INI_H
#define ES_FORMATS_INI_H

#include "core/base.h"

enum { ES_INI_TEXT_SIZE = 200 };

typedef enum {
    ES_INI_NUMBER, /* double */
    ES_INI_WHOLE,  /* int */
    ES_INI_CHOICE, /* int: the index of a word in `choices` */
    ES_INI_TEXT    /* char[ES_INI_TEXT_SIZE] */
} es_ini_type;

typedef struct {
    const char *section;
    const char *name;
    es_ini_type type;
    size_t offset;
    double lowest;
    double highest;
    const char *choices; /* words separated by ", " */
    /* A section that may repeat, as [name], [name 2] and so on: how often, and how far apart. */
    size_t repeats;
    size_t stride;
} es_ini_key;

/* Set the fields that `text` names and leave the others. An unknown or repeated key, or a value out
 * of range, fails with `name`, the line and the nearest valid spelling. */
bool es_ini_parse(const char *text, const char *name, const es_ini_key *keys, size_t key_count,
                  void *values, es_error *error);

/* A key's value as text, in the section's `repeat` (from 0); the caller frees it. */
char *es_ini_value(const es_ini_key *key, size_t repeat, const void *values);

/* Replace `text` by one that has this key: in place of its line, even if that is a comment, or else
 * at the top of its section. With `keep_old`, a line that is replaced stays as a comment. */
void es_ini_set(char **text, const char *section, const char *key, const char *value,
                bool keep_old);

#endif
