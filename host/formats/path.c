/* The names of files. */
#include <libgen.h>
#include <limits.h>
#include <strings.h>
#include <unistd.h>

#include "formats/file.h"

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
