/* Process sessions for the operator's page. */
#include "web/processing.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/lock.h"
#include "core/parallel.h"
#include "estimate/settings.h"
#include "formats/digest.h"
#include "formats/file.h"
#include "formats/outputs.h"

#define POLL_S 0.04
#define SAID ".said.txt"
#define FOUND ".found.json"

enum { LARGEST_LOG = 1 << 22 };

/* What each file is asked for by, and what follows the session's name in its own. */
static const char *const files_made[][2] = {
    {"hrir.sofa", ".sofa"}, {"sphere.sofa", "-sphere.sofa"}, {"report.html", "-sphere.html"}};

struct es_processing {
    const char *program;
    bool (*is_rig_quiet)(void *user);
    void *user;
    char *folder; /* NULL until the first job */
    pthread_t thread;
    atomic_bool ending;
    pthread_mutex_t lock; /* over all that follows */
    json_t *jobs;         /* by the session's path, the oldest first */
    json_int_t count;
};

/* A session's files are only ever replaced whole, so their times tell its states apart. */
static void list_files(const char *path, json_t *files)
{
    ES_OWNED(json_t) *names = es_folder_list(path);
    bool has_others = es_is_session(path);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = es_json_item(names, i);
        ES_AUTO char *inner = es_format("%s/%s", path, name);
        struct stat status = {0};
        if (has_others && !es_is_session_file(name))
            continue;
        if (stat(inner, &status) == 0 && S_ISREG(status.st_mode))
            json_array_append_new(
                files, json_pack("[o I I I]", es_json_text(name), (json_int_t)status.st_size,
                                 (json_int_t)status.st_mtime, (json_int_t)status.st_mtim.tv_nsec));
    }
}

static es_digest contents_of(const char *session)
{
    ES_OWNED(json_t) *files = json_array();
    ES_AUTO char *takes = es_format("%s/takes", session);
    list_files(session, files);
    list_files(takes, files);
    return es_digest_json(files);
}

static bool is_in(const json_t *job, const char *state)
{
    return !strcmp(es_json_string(job, "state"), state);
}

static char *folder_of(const es_processing *processing, const json_t *job)
{
    return es_format("%s/%.0f", processing->folder, es_json_number(job, "number"));
}

char *es_processing_file(const es_processing *processing, const json_t *job, const char *name)
{
    ES_AUTO char *folder = folder_of(processing, job);
    const char *file = es_json_string(json_object_get(job, "files"), name);
    return *file ? es_format("%s/%s", folder, file) : NULL;
}

static json_t *failure(const char *message)
{
    return json_pack("{ss so}", "state", "failed", "error", es_json_text(message));
}

/* It reaches the session through a link, so that its files name no folder of this machine. */
static pid_t launch(const es_processing *processing, const char *session, const char *name,
                    const char *folder, es_error *error)
{
    ES_AUTO char *whole = es_path_whole(session);
    ES_AUTO char *link = es_format("%s/%s", folder, name);
    ES_AUTO char *input = es_format("./%s", name);
    ES_AUTO char *sphere = es_format("%s%s", input, files_made[1][1]);
    ES_AUTO char *measured = es_format("%s%s", input, files_made[0][1]);
    const char *words[] = {"earshot",    "process", input,    "--fill",     "-o", sphere,
                           "--unfilled", measured,  "--json", "--progress", NULL};
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t files;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addchdir_np(&files, folder);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, FOUND, O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, SAID, O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    pid_t child = 0;
    int cause = mkdir(folder, 0700) != 0 || symlink(whole, link) != 0
                    ? errno
                    : posix_spawn(&child, processing->program, &files, &attributes,
                                  (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    if (cause)
        es_error_set(error, "cannot start to process in %s: %s", folder, strerror(cause));
    return cause ? 0 : child;
}

/* The rest of the last line that it has begun with these words; the caller frees it. */
static char *last_said(const char *folder, const char *start)
{
    ES_AUTO char *path = es_format("%s/" SAID, folder);
    ES_AUTO char *text = es_file_read(path, LARGEST_LOG, &(size_t){0}, &(es_error){.message = ""});
    const char *last = "";
    for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n")) && rest;)
        last = strncmp(line, start, strlen(start)) != 0 ? last : line + strlen(start);
    return es_format("%s", last);
}

static json_t *progress_in(const char *folder)
{
    ES_AUTO char *line = last_said(folder, "step ");
    size_t step = ES_MIN(es_less(strtoul(line, NULL, 10), 1), ES_PROCESS_STEPS - 1);
    return json_pack("{ss sI ss}", "state", "working", "step", (json_int_t)step + 1, "doing",
                     es_process_steps[step]);
}

static json_t *outcome_in(const char *folder, const char *name, int status)
{
    static const char *const keys[] = {"verdict", "reason", "warnings", "directions", "predicted"};
    ES_AUTO char *path = es_format("%s/" FOUND, folder);
    ES_OWNED(json_t) *found = status == 0 ? json_load_file(path, 0, NULL) : NULL;
    ES_AUTO char *cause = last_said(folder, "earshot: ");
    json_t *outcome =
        found ? json_pack("{ss}", "state", "done")
              : failure(*cause ? cause : "processing ended without a word; is memory short?");
    for (size_t i = 0; found && i < ES_COUNT(keys); i++)
        json_object_set(outcome, keys[i], json_object_get(found, keys[i]));
    json_object_set_new(outcome, "files", json_object());
    for (size_t i = 0; i < ES_COUNT(files_made); i++) {
        ES_AUTO char *file = es_format("%s/%s%s", folder, name, files_made[i][1]);
        if (es_file_exists(file))
            json_object_set_new(json_object_get(outcome, "files"), files_made[i][0],
                                es_json_text(basename(file)));
    }
    return outcome;
}

/* False if the job is no longer wanted. */
static bool update(es_processing *processing, const char *session, json_t *job, json_t *news)
{
    ES_LOCKED(&processing->lock);
    json_object_update_new(job, news);
    return json_object_get(processing->jobs, session) == job && !processing->ending;
}

static void see_through(es_processing *processing, const char *session, json_t *job,
                        const json_t *terms)
{
    ES_AUTO char *folder = folder_of(processing, terms);
    const char *name = es_json_string(terms, "name");
    es_error error;
    pid_t child = 0;
    bool held = false;
    for (int status = 0;; es_sleep_s(POLL_S)) {
        bool quiet = processing->is_rig_quiet(processing->user);
        bool failed =
            quiet && !child && !(child = launch(processing, session, name, folder, &error));
        bool ended = failed || (child && waitpid(child, &status, WNOHANG) != 0);
        if (child && !ended && held == quiet) {
            held = !quiet;
            kill(child, held ? SIGSTOP : SIGCONT);
        }
        bool wanted = update(processing, session, job,
                             failed  ? failure(error.message)
                             : ended ? outcome_in(folder, name, status)
                             : quiet ? progress_in(folder)
                                     : json_pack("{ss ss}", "state", "waiting", "doing",
                                                 "waiting until the rig is at rest"));
        if (!wanted && child && !ended && kill(child, SIGKILL) == 0)
            waitpid(child, NULL, 0);
        if (!wanted)
            es_folder_remove(folder);
        if (ended || !wanted)
            return;
    }
}

/* `terms` is a copy, to be read without the lock. */
static json_t *next_job(es_processing *processing, char **session, json_t **terms)
{
    ES_LOCKED(&processing->lock);
    for (void *at = json_object_iter(processing->jobs); at;
         at = json_object_iter_next(processing->jobs, at)) {
        if (is_in(json_object_iter_value(at), "waiting")) {
            *session = es_format("%s", json_object_iter_key(at));
            *terms = json_deep_copy(json_object_iter_value(at));
            return json_incref(json_object_iter_value(at));
        }
    }
    return NULL;
}

static void *work(void *argument)
{
    es_processing *processing = argument;
    for (; !processing->ending; es_sleep_s(POLL_S)) {
        ES_AUTO char *session = NULL;
        ES_OWNED(json_t) *terms = NULL;
        ES_OWNED(json_t) *job = next_job(processing, &session, &terms);
        if (job)
            see_through(processing, session, job, terms);
    }
    return NULL;
}

es_processing *es_processing_new(const char *program, bool (*is_rig_quiet)(void *user), void *user)
{
    es_processing *processing = es_alloc(1, sizeof *processing);
    *processing = (es_processing){program, is_rig_quiet, user, .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .jobs = json_object()};
    return processing;
}

void es_processing_free(es_processing *processing)
{
    processing->ending = true;
    if (processing->folder) {
        pthread_join(processing->thread, NULL);
        es_folder_remove(processing->folder);
    }
    json_decref(processing->jobs);
    free(processing->folder);
    free(processing);
}

/* The folder and the thread come with the first job. The caller has the lock. */
static bool prepare(es_processing *processing, es_error *error)
{
    if (processing->folder)
        return true;
    processing->folder = es_folder_temporary(error);
    if (!processing->folder || es_start_thread(&processing->thread, work, processing))
        return processing->folder != NULL;
    es_folder_remove(processing->folder);
    es_free_indirect(&processing->folder);
    return ES_FAIL(error, "cannot start a thread to process");
}

static json_t *begin(es_processing *processing, const char *session, const char *contents)
{
    const json_t *old = json_object_get(processing->jobs, session);
    ES_AUTO char *outdated = json_object_get(old, "files") ? folder_of(processing, old) : NULL;
    es_error error;
    json_t *job =
        json_pack("{ss ss si si sI ss so}", "state", "waiting", "doing", "waiting its turn", "step",
                  0, "steps", ES_PROCESS_STEPS, "number", ++processing->count, "contents", contents,
                  "name", es_json_text(basename(session)));
    if (outdated)
        es_folder_remove(outdated);
    if (!prepare(processing, &error))
        json_object_update_new(job, failure(error.message));
    json_object_set_new_nocheck(processing->jobs, session, job);
    return job;
}

static json_t *current(es_processing *processing, const char *session, const char *contents)
{
    json_t *job = json_object_get(processing->jobs, session);
    return !strcmp(es_json_string(job, "contents"), contents) ? job : NULL;
}

static bool has_job(es_processing *processing, const char *session)
{
    ES_LOCKED(&processing->lock);
    return json_object_get(processing->jobs, session);
}

json_t *es_processing_look(es_processing *processing, const char *session)
{
    if (!has_job(processing, session))
        return json_null();
    es_digest contents = contents_of(session);
    ES_LOCKED(&processing->lock);
    const json_t *job = current(processing, session, contents.hex);
    return job ? json_deep_copy(job) : json_null();
}

json_t *es_processing_ask(es_processing *processing, const char *session, bool again)
{
    es_digest contents = contents_of(session);
    ES_LOCKED(&processing->lock);
    const json_t *job = current(processing, session, contents.hex);
    return json_deep_copy(
        job && !(again && is_in(job, "failed")) ? job : begin(processing, session, contents.hex));
}
