/* The wrapping of a model file; docs/formats.md gives the layout. */
#include "formats/container.h"

#include <zlib.h>

#include "formats/file.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "model files are little-endian");

#define LARGEST_FILE ((size_t)256 << 20)

typedef struct {
    char magic[16];
    uint32_t version;
    uint32_t about_size;
    uint32_t checksum; /* of all that follows the header */
} header;

static uint32_t checksum(const char *bytes, size_t size)
{
    return (uint32_t)crc32(0, (const unsigned char *)bytes + sizeof(header),
                           (unsigned)(size - sizeof(header)));
}

bool es_all_finite(const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!(fabsf(values[i]) < 1e9F))
            return false;
    return true;
}

void *es_container_damaged(const char *path, es_error *error)
{
    return ES_FAIL_NULL(error, "%s: the model is cut short or damaged; copy or train it again",
                        path ? path : "shipped");
}

es_container *es_container_read(const es_container_format *format, const char *path,
                                es_error *error)
{
    ES_OWNED(es_container) *container = es_alloc(1, sizeof *container);
    size_t size = (uintptr_t)format->shipped_end - (uintptr_t)format->shipped;
    const char *bytes =
        path ? container->file = es_file_read(path, LARGEST_FILE, &size, error) : format->shipped;
    if (!bytes)
        return NULL;
    header head = {0};
    memcpy(&head, bytes, ES_MIN(size, sizeof head));
    if (memcmp(head.magic, format->magic, sizeof head.magic) != 0)
        return ES_FAIL_NULL(error, "%s: this is not %s", path ? path : "shipped", format->what);
    if (head.version > format->version)
        return ES_FAIL_AS_NULL(
            error, ES_ERROR_NEWER_FORMAT,
            "%s: format version %u is newer than this earshot reads (%u); update earshot", path,
            head.version, format->version);
    if (size < sizeof head + head.about_size || (path && head.checksum != checksum(bytes, size)))
        return es_container_damaged(path, error);
    container->body = bytes + sizeof head;
    container->body_size = size - sizeof head - head.about_size;
    container->about = json_loadb(bytes + size - head.about_size, head.about_size, 0, NULL);
    return container->about ? es_steal(&container) : es_container_damaged(path, error);
}

void es_container_free(es_container *container)
{
    if (!container)
        return;
    json_decref(container->about);
    free(container->file);
    free(container);
}

bool es_container_write(const es_container_format *format, const void *body, size_t body_size,
                        const json_t *about, const char *path, es_error *error)
{
    header head = {.version = format->version,
                   .about_size = (uint32_t)json_dumpb(about, NULL, 0, JSON_COMPACT)};
    size_t size = sizeof head + body_size + head.about_size;
    ES_AUTO char *bytes = es_alloc(size, 1);
    memcpy(bytes + sizeof head, body, body_size);
    json_dumpb(about, bytes + size - head.about_size, head.about_size, JSON_COMPACT);
    memcpy(head.magic, format->magic, sizeof head.magic);
    head.checksum = checksum(bytes, size);
    memcpy(bytes, &head, sizeof head);
    return es_file_write(path, bytes, size, error);
}
