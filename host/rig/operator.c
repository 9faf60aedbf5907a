/* Calls to an operator whose callbacks may be missing, and commands that stand in for one. */
#include "rig/operator.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wordexp.h>

void es_note(const es_callbacks *person, const char *format, ...)
{
    char text[1200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (person->note)
        person->note(person->user, text);
}

bool es_keep_going(const es_callbacks *person, es_error *error)
{
    if (person->interrupted && person->interrupted(person->user))
        return ES_FAIL_AS(error, ES_ERROR_INTERRUPTED, "stopped");
    return true;
}

bool es_ask(const es_callbacks *person, const char *text, double countdown_s, es_error *error)
{
    if (person->ask && person->ask(person->user, text, countdown_s))
        return true;
    if (!es_keep_going(person, error))
        return false;
    return ES_FAIL_AS(
        error, ES_ERROR_OPERATOR,
        "nobody answered \"%s\"; run this from a terminal, or name a command in rig.ini", text);
}

/* Start the program in a process group of its own, so that all of it can be stopped. */
static int spawn(char *const *arguments, pid_t *child)
{
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t files;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    int cause = posix_spawnp(child, arguments[0], &files, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return cause;
}

/* Give it a second to stop its motor before it is killed. */
static void terminate(pid_t child)
{
    kill(-child, SIGTERM);
    for (double deadline = es_now_s() + 1; es_now_s() < deadline; es_sleep_s(0.002))
        if (waitpid(child, NULL, WNOHANG) != 0)
            return;
    kill(-child, SIGKILL);
    waitpid(child, NULL, 0);
}

bool es_run_command(const char *command, const char *argument, const es_callbacks *person,
                    es_error *error)
{
    wordexp_t words = {0};
    if (wordexp(command, &words, WRDE_NOCMD) != 0 || !words.we_wordc)
        return ES_FAIL_AS(
            error, ES_ERROR_OPERATOR,
            "cannot run '%s': give a program and its arguments; put pipes and the like in a script",
            command);
    ES_AUTO char **arguments = es_alloc(words.we_wordc + 2, sizeof *arguments);
    ES_AUTO char *last = es_format("%s", argument);
    memcpy(arguments, words.we_wordv, words.we_wordc * sizeof *arguments);
    arguments[words.we_wordc] = last;
    pid_t child = 0;
    int cause = spawn(arguments, &child);
    wordfree(&words);
    if (cause)
        return ES_FAIL_AS(error, ES_ERROR_OPERATOR,
                          "cannot run '%s': %s; check the command in rig.ini", command,
                          strerror(cause));
    int status = 0;
    pid_t ended = 0;
    while ((ended = waitpid(child, &status, WNOHANG)) == 0) {
        if (!es_keep_going(person, error)) {
            terminate(child);
            return false;
        }
        es_sleep_s(0.002);
    }
    if (ended < 0)
        return ES_FAIL_AS(error, ES_ERROR_OPERATOR, "lost track of '%s': %s", command,
                          strerror(errno));
    if (!WIFEXITED(status) || WEXITSTATUS(status))
        return ES_FAIL_AS(error, ES_ERROR_OPERATOR, "'%s %s' failed with %s %d", command, argument,
                          WIFEXITED(status) ? "exit status" : "signal",
                          WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    return true;
}

bool es_request_of(const char *command, const char *name, const char *text,
                   const es_callbacks *person, es_error *error)
{
    return *command ? es_run_command(command, name, person, error) : es_ask(person, text, 0, error);
}

bool es_request_turn(const char *command, double azimuth_deg, const char *text,
                     const es_callbacks *person, es_error *error)
{
    ES_AUTO char *name = es_format("azimuth:%.6g", azimuth_deg);
    if (es_request_of(command, name, text, person, error))
        return true;
    if (!*command || es_error_code(error) != ES_ERROR_OPERATOR)
        return false;
    es_note(person, "%s", error->message);
    return es_ask(person, text, 0, error);
}
