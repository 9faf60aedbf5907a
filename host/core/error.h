/* Setting an error's message and its code. */
#ifndef ES_CORE_ERROR_H
#define ES_CORE_ERROR_H

#include <stdbool.h>
#include <stddef.h>

#include "earshot/error.h"

#define ES_PRINTF(text, first) __attribute__((format(printf, text, first)))

void es_error_set_as(es_error *error, es_code code, const char *format, ...) ES_PRINTF(3, 4);
#define es_error_set(error, ...) es_error_set_as(error, ES_ERROR_INPUT, __VA_ARGS__)

/* Put a place, such as a file and line, in front of the message already there. The code stays. */
void es_error_prefix(es_error *error, const char *format, ...) ES_PRINTF(2, 3);

/* The code for what the system said of a file, as an errno. */
es_code es_code_of_errno(int cause);

/* Set or prefix the message and yield false or NULL, for use in a return statement. */
#define ES_FAIL(...) (es_error_set(__VA_ARGS__), false)
#define ES_FAIL_NULL(...) (es_error_set(__VA_ARGS__), NULL)
#define ES_FAIL_AS(...) (es_error_set_as(__VA_ARGS__), false)
#define ES_FAIL_AS_NULL(...) (es_error_set_as(__VA_ARGS__), NULL)
#define ES_FAIL_AT(...) (es_error_prefix(__VA_ARGS__), false)
#define ES_FAIL_AT_NULL(...) (es_error_prefix(__VA_ARGS__), NULL)

#endif
