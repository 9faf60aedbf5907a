/* Tables of body measures, with a row for each person. */
#ifndef ES_PERSONALISE_BODY_MEASURES_H
#define ES_PERSONALISE_BODY_MEASURES_H

#include "core/json.h"

/* [{"id", "line", "left": {name: value}, "right": {...}, "text": {...}}]. A column without any
 * number is text. Names are in lower case. A column L_name or R_name is one ear's, and stands in
 * for the other if that is missing; any other is both ears'. Empty cells and NaN are left out.
 * `only` lists the names to keep, with commas, or is NULL. */
json_t *es_measures_read(const char *path, const char *only, es_error *error);

/* The person whose id is the name, the name of a file less its ending, or a number in that. */
const json_t *es_measures_find(const json_t *people, const char *name);

#endif
