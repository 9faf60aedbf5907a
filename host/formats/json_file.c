/* Stored JSON, with its format and version. */
#include "formats/file.h"

json_t *es_json_read(const char *path, const char *format, int newest, es_error *error)
{
    size_t size = 0;
    ES_AUTO char *text = es_file_read(path, (size_t)16 << 20, &size, error);
    if (!text)
        return NULL;
    json_error_t fault;
    ES_OWNED(json_t) *value = json_loadb(text, size, 0, &fault);
    if (!value)
        return ES_FAIL_NULL(error, "%s, line %d: damaged (%s); restore it from a copy", path,
                            fault.line, fault.text);
    double version = es_json_number(value, "version");
    if (strcmp(es_json_string(value, "format"), format) != 0 || version < 1)
        return ES_FAIL_NULL(error, "%s: this is not an %s file", path, format);
    if (version > newest)
        return ES_FAIL_AS_NULL(
            error, ES_ERROR_NEWER_FORMAT,
            "%s: format version %g is newer than this earshot reads (%d); update earshot", path,
            version, newest);
    return es_steal(&value);
}

static bool write_json(bool private, const json_t *value, const char *path, es_error *error)
{
    ES_AUTO char *text = es_json_dump(value);
    if (!text)
        return ES_FAIL(error, "%s: its contents cannot be written as JSON", path);
    ES_AUTO char *line = es_format("%s\n", text);
    return (private ? es_file_write_private : es_file_write)(path, line, strlen(line), error);
}

bool es_json_write(const json_t *value, const char *path, es_error *error)
{
    return write_json(false, value, path, error);
}

bool es_json_write_private(const json_t *value, const char *path, es_error *error)
{
    return write_json(true, value, path, error);
}
