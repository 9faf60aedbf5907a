/* Whole files: read at once, and written so that they appear whole or not at all. */
#include "formats/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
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
    FILE *file = es_file_check(path, &(es_error){""}) ? fopen(path, "rbe") : NULL;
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

char *es_draft_begin(const char *path, es_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return ES_FAIL_NULL(error, "%s: this is a folder or a device; name a file to write", path);
    ES_AUTO char *draft = es_format("%s.%ld.part", path, (long)gettid());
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

bool es_file_write(const char *path, const void *bytes, size_t size, es_error *error)
{
    ES_AUTO char *draft = es_draft_begin(path, error);
    if (!draft)
        return false;
    FILE *file = fopen(draft, "wbe");
    bool written = file && fwrite(bytes, 1, size, file) == size && fflush(file) == 0;
    if (!written)
        cannot_write(path, error);
    if (file && fclose(file) != 0 && written)
        written = cannot_write(path, error);
    return es_draft_finish(draft, path, written, error);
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
    ES_AUTO char *old = es_file_read(path, size, &old_size, &(es_error){""});
    return (old && old_size == size && !memcmp(old, bytes, size)) ||
           es_file_write(path, bytes, size, error);
}

bool es_file_copy(const char *from, const char *to, es_error *error)
{
    size_t size = 0;
    ES_AUTO char *bytes = es_file_read(from, (size_t)1 << 31, &size, error);
    return bytes && es_file_write(to, bytes, size, error);
}

bool es_folder_make(const char *path, es_error *error)
{
    ES_AUTO char *partial = es_format("%s/", path);
    for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial, 0777) != 0 && errno != EEXIST)
            return ES_FAIL_AS(error, es_code_of_errno(errno), "%s: cannot make this folder: %s",
                              partial, strerror(errno));
        *slash = '/';
    }
    if (!es_is_folder(path))
        return ES_FAIL(error, "%s: this is not a folder; choose another name", path);
    return true;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void es_folder_remove(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

bool es_folder_is_empty(const char *path)
{
    DIR *listing = opendir(path);
    if (!listing)
        return false;
    int entries = 0;
    while (entries <= 2 && readdir(listing))
        entries++;
    closedir(listing);
    return entries <= 2; /* "." and ".." */
}

json_t *es_folder_list(const char *path)
{
    struct dirent **entries = NULL;
    json_t *names = json_array();
    int count = scandir(path, &entries, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        if (*entries[i]->d_name != '.')
            json_array_append_new(names, json_string_nocheck(entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return names;
}

char *es_path_without(const char *path, const char *ending)
{
    size_t stem = es_less(strlen(path), strlen(ending));
    return es_format("%.*s", (int)(stem && !strcasecmp(path + stem, ending) ? stem : strlen(path)),
                     path);
}

char *es_path_folder(const char *path)
{
    ES_AUTO char *copy = es_format("%s", path);
    return es_format("%s", dirname(copy));
}

char *es_path_beside(const char *path, const char *name)
{
    ES_AUTO char *folder = es_path_folder(path);
    return name[0] == '/' || !strcmp(folder, ".") ? es_format("%s", name)
                                                  : es_format("%s/%s", folder, name);
}

char *es_path_beside_program(const char *name)
{
    char program[PATH_MAX] = "";
    return readlink("/proc/self/exe", program, sizeof program - 1) > 0
               ? es_path_beside(program, name)
               : es_format("%s", name);
}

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

bool es_json_write(const json_t *value, const char *path, es_error *error)
{
    ES_AUTO char *text = es_json_dump(value);
    if (!text)
        return ES_FAIL(error, "%s: its contents cannot be written as JSON", path);
    ES_AUTO char *line = es_format("%s\n", text);
    return es_file_write(path, line, strlen(line), error);
}

char *es_folder_temporary(es_error *error)
{
    ES_AUTO char *folder = es_format("%s/earshot-XXXXXX", P_tmpdir);
    return mkdtemp(folder)
               ? es_steal(&folder)
               : ES_FAIL_AS_NULL(error, es_code_of_errno(errno),
                                 "%s: cannot make a folder there: %s", P_tmpdir, strerror(errno));
}

/* A writer holds its draft folder for as long as it lives. Gives the descriptor, or -1. */
static int hold_draft(const char *draft)
{
    int hold = open(draft, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (hold < 0 || flock(hold, LOCK_EX | LOCK_NB) == 0)
        return hold;
    close(hold);
    return -1;
}

static void remove_abandoned_drafts(const char *folder)
{
    ES_AUTO char *parent = es_path_folder(folder);
    const char *name = strrchr(folder, '/') ? strrchr(folder, '/') + 1 : folder;
    DIR *listing = opendir(parent);
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));) {
        const char *rest = entry->d_name + strlen(name);
        if (strncmp(entry->d_name, name, strlen(name)) != 0 || *rest++ != '.' ||
            !strspn(rest, "0123456789") || strcmp(rest + strspn(rest, "0123456789"), ".part") != 0)
            continue;
        ES_AUTO char *draft = es_format("%s/%s", parent, entry->d_name);
        int hold = hold_draft(draft);
        if (hold >= 0) {
            es_folder_remove(draft);
            close(hold);
        }
    }
    if (listing)
        closedir(listing);
}

bool es_folder_write(const char *path,
                     bool (*fill)(const char *draft, const void *contents, es_error *error),
                     const void *contents, es_error *error)
{
    ES_AUTO char *folder = es_format("%s", path);
    for (size_t end = strlen(folder); end > 1 && folder[end - 1] == '/'; end--)
        folder[end - 1] = '\0';
    remove_abandoned_drafts(folder);
    if (es_file_exists(folder) && !es_folder_is_empty(folder))
        return ES_FAIL(error, "%s: this exists already; name a new folder", folder);
    ES_AUTO char *draft = es_format("%s.%ld.part", folder, (long)gettid());
    if (!es_folder_make(draft, error))
        return false;
    int hold = hold_draft(draft);
    bool made = fill(draft, contents, error) &&
                (rename(draft, folder) == 0 ||
                 ES_FAIL_AS(error, es_code_of_errno(errno), "%s: cannot make this folder: %s",
                            folder, strerror(errno)));
    if (!made)
        es_folder_remove(draft);
    if (hold >= 0)
        close(hold);
    return made;
}

bool es_folder_is_locked(const char *folder)
{
    ES_AUTO char *path = es_format("%s/.lock", folder);
    struct flock wanted = {.l_type = F_RDLCK};
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    bool locked = fcntl(file, F_OFD_GETLK, &wanted) == 0 && wanted.l_type != F_UNLCK;
    close(file);
    return locked;
}

int es_folder_lock(const char *folder, es_error *error)
{
    ES_AUTO char *path = es_format("%s/.lock", folder);
    if (!es_folder_make(folder, error))
        return -1;
    int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        /* Unlike the claim itself, this mark can be looked at without being taken. */
        fcntl(lock, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK});
        return lock;
    }
    es_error_set_as(error, es_code_of_errno(errno), "%s: %s", folder,
                    errno == EWOULDBLOCK
                        ? "another program is writing here; wait for it, or stop it"
                        : strerror(errno));
    if (lock >= 0)
        close(lock);
    return -1;
}
