/* The wrapping of a model file: a header with a checksum, a binary body, then JSON. */
#ifndef ES_CONTAINER_H
#define ES_CONTAINER_H

#include "core/json.h"

typedef struct {
    char magic[16];
    const char *what; /* "a model; 'earshot train' makes one" */
    uint32_t version;
    const char *shipped; /* the bytes of the built-in one */
    const char *shipped_end;
} es_container_format;

typedef struct {
    char *file;
    const char *body;
    size_t body_size;
    json_t *about;
} es_container;

/* Read a file or, if `path` is NULL, the shipped one. */
es_container *es_container_read(const es_container_format *format, const char *path,
                                es_error *error);
void es_container_free(es_container *container);
ES_DESTRUCTOR(es_container, es_container_free)

bool es_container_write(const es_container_format *format, const void *body, size_t body_size,
                        const json_t *about, const char *path, es_error *error);

/* Set the message for contents that make no sense, and give NULL. */
void *es_container_damaged(const char *path, es_error *error);

bool es_all_finite(const float *values, size_t count);

#endif
