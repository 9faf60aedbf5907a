/* Whole files: read at once, and written so that they appear whole or not at all. */
#ifndef ES_FORMATS_FILE_H
#define ES_FORMATS_FILE_H

#include <stdio.h>

#include "core/json.h"

/* Fail, saying why, unless `path` is a readable file with something in it. */
bool es_file_check(const char *path, es_error *error);
bool es_file_exists(const char *path);
bool es_is_folder(const char *path);

/* Whether it is a plain file that begins with these 15 bytes or fewer. */
bool es_file_starts_with(const char *path, const char *text);

/* Whether two names lead to one file. */
bool es_file_same(const char *a, const char *b);

/* The file's bytes and then a NUL; the caller frees them. Refuses more than `limit` bytes. */
char *es_file_read(const char *path, size_t limit, size_t *size, es_error *error);

/* Hand a file's bytes to `take`, a block at a time. */
bool es_file_stream(const char *path, void (*take)(void *state, const void *bytes, size_t size),
                    void *state, es_error *error);

/* The CRC-32 of a file's bytes. */
bool es_file_checksum(const char *path, uint32_t *checksum, es_error *error);

/* Write, flush to the disk, and only then give the file its name. */
bool es_file_write(const char *path, const void *bytes, size_t size, es_error *error);
/* For its owner alone to read, on a disk that knows of owners. */
bool es_file_write_private(const char *path, const void *bytes, size_t size, es_error *error);
bool es_file_copy(const char *from, const char *to, es_error *error);

/* The same for what `print` prints. A file that holds just that is left alone. */
bool es_file_print(const char *path, void (*print)(const void *contents, FILE *out),
                   const void *contents, es_error *error);

/* For libraries that write by name: make an empty draft beside `path`, have them fill it, then
 * finish. Finishing renames a draft that was `written` and removes one that was not. */
char *es_draft_begin(const char *path, es_error *error);
bool es_draft_finish(const char *draft, const char *path, bool written, es_error *error);

/* The path, with its last part cut short if a draft's ending would not fit; the caller frees it. */
char *es_draft_stem(const char *path);

/* Make a folder and its parents; remove one and all that it holds. */
bool es_folder_make(const char *path, es_error *error);
void es_folder_remove(const char *path);

bool es_folder_is_empty(const char *path);

/* The names in a folder that do not begin with a dot, in order. They need not be UTF-8. */
json_t *es_folder_list(const char *path);

/* The path less this ending, if it has that in any letter case; the caller frees it. */
char *es_path_without(const char *path, const char *ending);

/* Have `fill` fill a draft, and only then give the folder its name. It must be new or empty. The
 * drafts that killed writers left of it are removed. */
bool es_folder_write(const char *path,
                     bool (*fill)(const char *draft, const void *contents, es_error *error),
                     const void *contents, es_error *error);

/* Make a folder if need be, and claim it for this program alone. Gives a descriptor whose closing
 * ends the claim, or -1. */
int es_folder_lock(const char *folder, es_error *error);
/* Whether some program has that claim. Asking does not disturb one that is about to make it. */
bool es_folder_is_locked(const char *folder);

/* Make a folder for scratch work; the caller removes it and frees its name. */
char *es_folder_temporary(es_error *error);

/* The folder that holds `path`, and `name` taken relative to that folder; the caller frees them. */
char *es_path_folder(const char *path);
char *es_path_beside(const char *path, const char *name);

/* A program installed next to the running one; the caller frees the name. */
char *es_path_beside_program(const char *name);

/* A JSON object whose "format" is `format` and whose "version" is at most `newest`. */
json_t *es_json_read(const char *path, const char *format, int newest, es_error *error);
bool es_json_write(const json_t *value, const char *path, es_error *error);
bool es_json_write_private(const json_t *value, const char *path, es_error *error);

#endif
