/* Small additions to Jansson. */
#ifndef ES_CORE_JSON_H
#define ES_CORE_JSON_H

#include <jansson.h>

#include "core/base.h"

ES_DESTRUCTOR(json_t, json_decref)

/* A number rounded to `decimals` places, or null if it is not finite. */
json_t *es_json_rounded(double value, int decimals);

/* An array of such numbers, and the values of one; the caller frees those. */
json_t *es_json_numbers(const double *values, size_t count, int decimals);
double *es_json_doubles(const json_t *array);

/* Whether it is an array of `count` numbers, none larger than `limit`. */
bool es_json_has_numbers(const json_t *array, size_t count, double limit);

/* Add a sentence to an array of them. */
void es_json_say(json_t *array, const char *format, ...) ES_PRINTF(2, 3);

/* A string from any bytes: what is not UTF-8 becomes '?'. */
json_t *es_json_text(const char *text);

/* A member's value; a missing one reads as 0 or "". */
double es_json_number(const json_t *object, const char *key);
const char *es_json_string(const json_t *object, const char *key);

/* An array's string; a missing one reads as "". */
const char *es_json_item(const json_t *array, size_t index);

/* The texts of an array with `between` between them; the caller frees the result. */
char *es_json_join(const json_t *array, const char *between);

/* Append those of `more` that the array does not have. */
void es_json_add_unknown(json_t *array, const json_t *more);

/* Put an array of objects in order of one numeric member. */
void es_json_sort(json_t *array, const char *key);

/* Indented text; the caller frees it. */
char *es_json_dump(const json_t *value);

#endif
