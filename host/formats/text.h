/* Text as people save it: any common encoding, line ending and way of writing a number. */
#ifndef ES_FORMATS_TEXT_H
#define ES_FORMATS_TEXT_H

#include "core/base.h"

/* The file as UTF-8 with '\n' line ends and plain spaces; the caller frees it. Reads UTF-8,
 * Windows-1252, and UTF-16 or UTF-32 with a byte-order mark. */
char *es_text_read(const char *path, es_error *error);

/* Strip white space from both ends, in place. */
char *es_text_trim(char *text);

/* A copy in lower case, as far as it is ASCII; the caller frees it. */
char *es_text_lower(const char *text);

/* A finite number with a decimal point or comma, and perhaps a typographic minus or degree sign. */
bool es_text_number(const char *text, double *value);

/* Yes or no; also true or false, on or off, and 1 or 0. */
bool es_text_switch(const char *text, bool *value);

/* The number of one-letter edits between two short words, ignoring case. */
size_t es_text_distance(const char *a, const char *b);

#endif
