/* Folders: made whole or not at all, listed, and claimed by one program. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/file.h"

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
    ES_AUTO char *stem = es_draft_stem(folder);
    remove_abandoned_drafts(stem);
    if (es_file_exists(folder) && !es_folder_is_empty(folder))
        return ES_FAIL(error, "%s: this exists already; name a new folder", folder);
    ES_AUTO char *draft = es_format("%s.%ld.part", stem, (long)gettid());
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
