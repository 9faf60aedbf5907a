/* Setting an error's message and its code.
 *
 * Callers allocate an es_error, so it can never grow. The code lies in the last bytes of its
 * message, beyond the end of the text. */
#include "core/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char mark[] = {'\0', 'E', 'S'};

enum { CODE_AT = sizeof(es_error) - 1, MARK_AT = CODE_AT - sizeof mark };

void es_error_set_as(es_error *error, es_code code, const char *format, ...)
{
    es_error fresh = {""}; /* the old message may be among the arguments */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, MARK_AT + 1, format, arguments);
    va_end(arguments);
    memcpy(fresh.message + MARK_AT, mark, sizeof mark);
    fresh.message[CODE_AT] = (char)code;
    *error = fresh;
}

es_code es_error_code(const es_error *error)
{
    return memcmp(error->message + MARK_AT, mark, sizeof mark) == 0
               ? (es_code)error->message[CODE_AT]
               : ES_ERROR_NONE;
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
