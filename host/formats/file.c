/* Whole files: read at once, and written so that they appear whole or not at all. */
#include "formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static bool cannot_read(const char *path, int cause, es_error *error)
{
    return ES_FAIL_AS(error, es_code_of_errno(cause), "%s: cannot read it: %s", path,
                      strerror(cause));
}

bool es_file_check(const char *path, es_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return cannot_read(path, errno, error);
    if (!S_ISREG(status.st_mode))
        return ES_FAIL(error, "%s: this is %s, not a file", path,
                       S_ISDIR(status.st_mode) ? "a folder" : "a device or pipe");
    if (status.st_size == 0)
        return ES_FAIL(error, "%s: the file is empty", path);
    return true;
}

bool es_file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool es_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool es_file_starts_with(const char *path, const char *text)
{
    char start[16] = "";
    FILE *file = es_file_check(path, &(es_error){.message = ""}) ? fopen(path, "rbe") : NULL;
    bool found = file && fread(start, 1, strlen(text), file) && !strcmp(start, text);
    if (file)
        fclose(file);
    return found;
}

bool es_file_same(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The size is that of the file that was opened, since another may take its name at any time. */
char *es_file_read(const char *path, size_t limit, size_t *size, es_error *error)
{
    struct stat status = {0};
    if (!es_file_check(path, error))
        return NULL;
    FILE *file = fopen(path, "rbe");
    if (!file) {
        cannot_read(path, errno, error);
        return NULL;
    }
    if (fstat(fileno(file), &status) == 0 && (size_t)status.st_size > limit) {
        fclose(file);
        return ES_FAIL_NULL(
            error,
            "%s: too large for this kind of file (the limit is %zu MB); is it the right one?", path,
            limit >> 20);
    }
    ES_AUTO char *bytes = es_alloc((size_t)status.st_size + 1, 1);
    *size = fread(bytes, 1, (size_t)status.st_size, file);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    return !cause || cannot_read(path, cause, error) ? es_steal(&bytes) : NULL;
}

bool es_file_stream(const char *path, void (*take)(void *state, const void *bytes, size_t size),
                    void *state, es_error *error)
{
    unsigned char block[1 << 16];
    int file = es_file_check(path, error) ? open(path, O_RDONLY | O_CLOEXEC) : -2;
    ssize_t size = -1;
    while (file >= 0 && (size = read(file, block, sizeof block)) > 0)
        take(state, block, (size_t)size);
    int cause = errno;
    if (file >= 0)
        close(file);
    return size == 0 || (file != -2 && cannot_read(path, cause, error));
}

static void add_to_checksum(void *checksum, const void *bytes, size_t size)
{
    *(uint32_t *)checksum = (uint32_t)crc32(*(uint32_t *)checksum, bytes, (unsigned)size);
}

bool es_file_checksum(const char *path, uint32_t *checksum, es_error *error)
{
    *checksum = 0;
    return es_file_stream(path, add_to_checksum, checksum, error);
}

static bool cannot_write(const char *path, es_error *error)
{
    const char *advice = errno == ENOSPC || errno == EDQUOT
                             ? "; free some space and run the same command again"
                         : errno == ENOENT ? "; make its folder first"
                                           : "";
    return ES_FAIL_AS(error, es_code_of_errno(errno), "%s: cannot write it: %s%s", path,
                      strerror(errno), advice);
}

char *es_draft_stem(const char *path)
{
    enum { ENDING = 20 };
    const char *name = basename(path);
    size_t length = ES_MIN(strlen(name), NAME_MAX - ENDING);
    while (length && (name[length] & 0xC0) == 0x80)
        length--;
    return es_format("%.*s", (int)(strlen(path) - strlen(name) + length), path);
}

char *es_draft_begin(const char *path, es_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return ES_FAIL_NULL(error, "%s: this is a folder or a device; name a file to write", path);
    ES_AUTO char *stem = es_draft_stem(path);
    ES_AUTO char *draft = es_format("%s.%ld.part", stem, (long)gettid());
    int file = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (file < 0) {
        cannot_write(path, error);
        return NULL;
    }
    close(file);
    return es_steal(&draft);
}

static bool flush(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool flushed = fsync(file) == 0 || errno == EINVAL;
    close(file);
    return flushed;
}

bool es_draft_finish(const char *draft, const char *path, bool written, es_error *error)
{
    if (written && (!flush(draft) || rename(draft, path) != 0))
        written = cannot_write(path, error);
    if (!written) {
        unlink(draft);
        return false;
    }
    ES_AUTO char *folder = es_path_folder(path);
    flush(folder);
    return true;
}

static bool write_bytes(const char *path, const void *bytes, size_t size, bool private,
                        es_error *error)
{
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    if (private)
        chmod(draft, S_IRUSR | S_IWUSR);
    FILE *file = fopen(draft, "wbe");
    bool written = file && fwrite(bytes, 1, size, file) == size && fflush(file) == 0;
    if (!written)
        cannot_write(path, error);
    if (file && fclose(file) != 0 && written)
        written = cannot_write(path, error);
    return es_draft_finish(draft, path, written, error);
}

bool es_file_write(const char *path, const void *bytes, size_t size, es_error *error)
{
    return write_bytes(path, bytes, size, false, error);
}

bool es_file_write_private(const char *path, const void *bytes, size_t size, es_error *error)
{
    return write_bytes(path, bytes, size, true, error);
}

bool es_file_print(const char *path, void (*print)(const void *contents, FILE *out),
                   const void *contents, es_error *error)
{
    ES_AUTO char *bytes = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&bytes, &size);
    if (!out)
        return cannot_write(path, error);
    print(contents, out);
    fclose(out);
    size_t old_size = 0;
    ES_AUTO char *old = es_file_read(path, size, &old_size, &(es_error){.message = ""});
    return (old && old_size == size && !memcmp(old, bytes, size)) ||
           es_file_write(path, bytes, size, error);
}

bool es_file_copy(const char *from, const char *to, es_error *error)
{
    size_t size = 0;
    ES_AUTO char *bytes = es_file_read(from, (size_t)1 << 31, &size, error);
    return bytes && es_file_write(to, bytes, size, error);
}
