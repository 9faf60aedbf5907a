/* A folder of one's own to work in, and commands to run there. */
#include "tests/support/scratch.h"

#include <limits.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/parallel.h"
#include "formats/file.h"

static char folder[] = P_tmpdir "/earshot-test-XXXXXX";
static char source[PATH_MAX];
static pid_t owner;

static void leave(void)
{
    if (getpid() == owner)
        es_folder_remove(folder);
}

void give_up(const es_error *error)
{
    fprintf(stderr, "%s\n", error->message);
    exit(EXIT_FAILURE);
}

ES_START_ON_ONE_CORE;

void scratch_enter(void)
{
    ES_AUTO char *programs = es_path_beside_program("..");
    ES_AUTO char *path = es_format("%s:%s", programs, getenv("PATH"));
    require(getcwd(source, sizeof source) && es_file_exists("config/virtual.ini") &&
                mkdtemp(folder) && chdir(folder) == 0,
            &(es_error){.message = "run this from the top of the source tree"});
    owner = getpid();
    atexit(leave);
    setenv("PATH", path, 1);
    setenv("SOURCE", source, 1);
    setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:", 1); /* no test talks to the desktop's bus */
    es_tune_process();
}

const char *source_path(const char *name)
{
    static char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", name[0] == '/' ? "" : source, name);
    return path;
}

static const char *collect(const char *path, char **kept)
{
    es_error ignored;
    size_t size = 0;
    free(*kept);
    *kept = es_file_read(path, (size_t)1 << 28, &size, &ignored);
    return *kept ? *kept : "";
}

outcome shell(const char *format, ...)
{
    static char *out;
    static char *err;
    char command[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    ES_AUTO char *whole = es_format("(%s\n) </dev/null >.out 2>.err", command);
    char *words[] = {"timeout", "-k", "5", "300", "sh", "-c", whole, NULL};
    pid_t child = 0;
    int status = 0;
    require(posix_spawnp(&child, words[0], NULL, NULL, words, environ) == 0 &&
                waitpid(child, &status, 0) == child,
            &(es_error){.message = "cannot run a shell"});
    return (outcome){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                     collect(".out", &out), collect(".err", &err)};
}

void write_text(const char *path, const char *format, ...)
{
    FILE *file = fopen(path, "we");
    require(file, &(es_error){.message = "cannot write a test's input"});
    va_list arguments;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fclose(file);
}
