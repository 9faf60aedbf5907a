/* Keep an output from replacing anything that matters. */
#include "formats/outputs.h"

#include <fnmatch.h>

#include "formats/file.h"

static const char *const session_files[] = {
    "session.json", "sweep.wav", "rig.ini", ".lock", "takes", "takes/*", "calibration-*.json"};

bool es_is_session_file(const char *name)
{
    for (size_t i = 0; i < ES_COUNT(session_files); i++)
        if (fnmatch(session_files[i], name, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

char *es_path_whole(const char *path)
{
    ES_AUTO char *known = es_format("%s", path);
    ES_AUTO char *rest = es_format("%s", "");
    for (;;) {
        ES_AUTO char *real = realpath(*known ? known : ".", NULL);
        if (real || !*known)
            return es_format("%s%s", real ? real : ".", rest);
        char *slash = strrchr(known, '/');
        const char *name = slash ? slash + 1 : known;
        ES_AUTO char *later = rest;
        rest = *name && strcmp(name, ".") != 0 ? es_format("/%s%s", name, later)
                                               : es_format("%s", later);
        known[slash ? slash - known + (slash == known && slash[1]) : 0] = '\0';
    }
}

bool es_paths_meet(const char *a, const char *b)
{
    ES_AUTO char *first = es_path_whole(a);
    ES_AUTO char *second = es_path_whole(b);
    return !strcmp(first, second) || es_file_same(a, b);
}

/* The rest of a whole path after a whole folder's; NULL if it is not in that. */
static const char *within(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return !strncmp(path, folder, length) && path[length] == '/' ? path + length + 1 : NULL;
}

bool es_path_is_within(const char *path, const char *folder)
{
    ES_AUTO char *whole = es_path_whole(path);
    ES_AUTO char *top = es_path_whole(folder);
    return !strcmp(whole, top) || within(whole, top);
}

bool es_check_outside_session(const char *path, const char *folder, es_error *error)
{
    ES_AUTO char *whole = es_path_whole(path);
    ES_AUTO char *top = es_path_whole(folder);
    const char *name = within(whole, top);
    return !name || !es_is_session_file(name) ||
           ES_FAIL(error, "%s: that name belongs to the session %s; give the output another", path,
                   folder);
}

bool es_is_session(const char *folder)
{
    ES_AUTO char *about = es_format("%s/session.json", folder);
    return es_file_exists(about);
}

bool es_check_outside_sessions(const char *path, es_error *error)
{
    ES_AUTO char *folder = es_path_whole(path);
    for (char *slash = NULL; (slash = strrchr(folder, '/')) && slash != folder;) {
        *slash = '\0';
        if (es_is_session(folder) && !es_check_outside_session(path, folder, error))
            return false;
    }
    return true;
}

bool es_check_not_input(const char *path, const char *input, es_error *error)
{
    ES_AUTO char *folder = es_path_folder(path);
    bool inside = es_file_exists(path) && es_file_same(folder, input) && !es_is_session(input);
    return (!inside && !es_file_same(path, input)) ||
           ES_FAIL(error, "%s: the output would replace an input; give it another name", path);
}
