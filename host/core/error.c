/* Setting an error's message and its code. */
#include "core/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

void es_error_set_as(es_error *error, es_code code, const char *format, ...)
{
    es_error fresh = {.code = code}; /* the old message may be among the arguments */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}

es_code es_error_code(const es_error *error)
{
    return error->code;
}

void es_error_prefix(es_error *error, const char *format, ...)
{
    es_error place;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place.message, sizeof place.message, format, arguments);
    va_end(arguments);
    es_error_set_as(error, es_error_code(error), "%s: %s", place.message, error->message);
}

es_code es_code_of_errno(int cause)
{
    switch (cause) {
    case ENOENT:
    case ENOTDIR:
        return ES_ERROR_NOT_FOUND;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return ES_ERROR_DISK_FULL;
    case EWOULDBLOCK:
        return ES_ERROR_BUSY;
    default:
        return ES_ERROR_SYSTEM;
    }
}
