/* The sessions in the folder that is served. */
#include "web/shelf.h"

#include <dirent.h>
#include <sys/stat.h>
#include <time.h>

#include "acquire/overview.h"
#include "core/lock.h"
#include "formats/file.h"
#include "formats/outputs.h"
#include "formats/text.h"

/* A file's time is coarse, so two changes this close together may leave the same. */
#define COARSE_S 2.5

struct es_shelf {
    char *folder;
    pthread_mutex_t lock;
    json_t *overviews; /* by path */
};

es_shelf *es_shelf_new(const char *folder)
{
    es_shelf *shelf = es_alloc(1, sizeof *shelf);
    *shelf = (es_shelf){es_format("%s", folder), PTHREAD_MUTEX_INITIALIZER, json_object()};
    return shelf;
}

void es_shelf_free(es_shelf *shelf)
{
    free(shelf->folder);
    json_decref(shelf->overviews);
    free(shelf);
}

/* A tablet adds a space to a word that it completes. */
char *es_shelf_path(const es_shelf *shelf, const char *typed, es_error *error)
{
    ES_AUTO char *exact = es_format("%s/%s", shelf->folder, typed);
    ES_AUTO char *copy = es_format("%s", typed);
    const char *name = es_is_session(exact) ? typed : es_text_trim(copy);
    ES_AUTO char *path = es_format("%s/%s", shelf->folder, name);
    struct stat status;
    if (!*name || *name == '.' || strchr(name, '/') || strlen(name) > 200 ||
        (lstat(path, &status) == 0 && !S_ISDIR(status.st_mode)))
        return ES_FAIL_NULL(error,
                            "give the session a plain name, without slashes or a dot at its start");
    return es_steal(&path);
}

char *es_shelf_name(const es_shelf *shelf, const char *path)
{
    ES_AUTO char *folder = es_path_folder(path);
    return *path && es_paths_meet(folder, shelf->folder) ? es_format("%s", basename(path)) : NULL;
}

/* Every file is written under another name and then renamed, which changes its folder's time. */
static char *stamp_of(const char *path)
{
    ES_AUTO char *takes = es_format("%s/takes", path);
    struct stat own = {0};
    struct stat inner = {0};
    stat(path, &own);
    stat(takes, &inner);
    bool settled = fabs(difftime(time(NULL), ES_MAX(own.st_mtime, inner.st_mtime))) > COARSE_S;
    return es_format("%ld.%ld %ld.%ld %d", (long)own.st_mtime, own.st_mtim.tv_nsec,
                     (long)inner.st_mtime, inner.st_mtim.tv_nsec, settled);
}

static json_t *recall(es_shelf *shelf, const char *path, const char *stamp)
{
    ES_LOCKED(&shelf->lock);
    json_t *kept = json_object_get(shelf->overviews, path);
    return !strcmp(es_json_string(kept, "stamp"), stamp) ? json_copy(kept) : NULL;
}

json_t *es_shelf_overview(es_shelf *shelf, const char *path, es_error *error)
{
    ES_AUTO char *stamp = stamp_of(path);
    json_t *overview = recall(shelf, path, stamp);
    if (overview || !(overview = es_session_overview(path, error)))
        return overview;
    json_object_set_new(overview, "stamp", json_string(stamp));
    ES_LOCKED(&shelf->lock);
    json_object_set_new(shelf->overviews, path, json_copy(overview));
    return overview;
}

static json_t *names_in(const es_shelf *shelf)
{
    ES_AUTO struct dirent **entries = NULL;
    json_t *names = json_array();
    for (int i = 0, count = scandir(shelf->folder, &entries, NULL, versionsort); i < count; i++) {
        json_array_append_new(names, json_string_nocheck(entries[i]->d_name));
        free(entries[i]);
    }
    return names;
}

/* A session whose takes cannot be read is listed all the same, and says so when it is opened. */
json_t *es_shelf_list(es_shelf *shelf)
{
    static const char *const counts[] = {"imported", "has_ears", "finished", "done", "total"};
    ES_OWNED(json_t) *names = names_in(shelf);
    json_t *list = json_array();
    es_error ignored;
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        ES_AUTO char *path = es_shelf_path(shelf, name, &ignored);
        if (!path)
            continue;
        ES_OWNED(json_t) *overview = es_shelf_overview(shelf, path, &ignored);
        ES_OWNED(json_t) *about =
            overview ? json_incref(overview) : es_session_about(path, &ignored);
        if (!about)
            continue;
        json_t *row = json_pack("{so ss ss}", "name", es_json_text(name), "subject",
                                es_json_string(about, "subject"), "created",
                                es_json_string(about, "created"));
        for (size_t key = 0; key < ES_COUNT(counts); key++)
            json_object_set(row, counts[key],
                            overview ? json_object_get(overview, counts[key]) : json_null());
        json_array_append_new(list, row);
    }
    return list;
}

char *es_shelf_in_use(const es_shelf *shelf)
{
    ES_OWNED(json_t) *names = names_in(shelf);
    es_error ignored;
    for (size_t i = 0; i < json_array_size(names); i++) {
        ES_AUTO char *path =
            es_shelf_path(shelf, json_string_value(json_array_get(names, i)), &ignored);
        ES_AUTO char *rig = path ? es_format("%s/rig.ini", path) : NULL;
        if (path && es_folder_is_locked(path) && es_file_exists(rig))
            return es_steal(&path);
    }
    return NULL;
}
