/* Preloaded, this puts the threads that use the virtual rig on its simulated clock.
 *
 * Their sleeps, their timeouts and their CLOCK_MONOTONIC become the rig's; virtual/clock.h says how
 * that runs. Every other thread and program is left as it is. */
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>

#include "virtual/loadable/shim.h"
#include "virtual/protocol.h"

enum {
    NS_PER_MS = 1000000,
    MOST_CARD_FILES = 1024,
    POLL_SLICE_MS = 20,
    CONDITION_SLICE_MS = 10,
    MOST_READINGS = 10000
};

typedef struct started {
    struct started *next;
    pthread_t id;
    int64_t number;
} started;

static _Thread_local int rig = -1; /* this thread's connection, while it is on the clock */
static _Thread_local enum { NO_CHILD, CHILD_AT_WORK, CHILD_SIGNALLED } child;

static _Thread_local int readings; /* of the time, since the thread last spoke to the rig */

static const _Atomic int64_t *now_ms;
static pthread_key_t leaving;
static atomic_bool card_files[MOST_CARD_FILES];
static struct stat port;
static started *threads;
static pthread_mutex_t threads_lock = PTHREAD_MUTEX_INITIALIZER;

static void go_off_the_clock(void)
{
    if (rig >= 0)
        close(rig);
    rig = -1;
}

/* If the rig has gone, the thread is back in real time. */
static void ask(es_rig_operation operation, int64_t value, uint32_t wakes)
{
    int cause = errno;
    readings = 0;
    es_rig_request request = {.operation = (int32_t)operation, .wakes = wakes, .value = value};
    if (rig >= 0 && es_rig_call(rig, request, NULL, 0) < 0)
        go_off_the_clock();
    errno = cause;
}

static void leave(void *unused)
{
    (void)unused;
    ask(ES_CLOCK_LEAVE, 0, 0);
    go_off_the_clock();
}

static void set_up(void)
{
    const es_rig_state *state = es_rig_state_map(getenv(ES_STATE_VARIABLE), false);
    now_ms = state ? &state->now_ms : NULL;
    pthread_key_create(&leaving, leave);
    pthread_atfork(NULL, NULL, go_off_the_clock);
}

/* A connection for one more thread, or -1. */
static int enrol(int64_t *number)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up);
    int connection = now_ms ? es_rig_connect() : -1;
    if (connection >= 0)
        *number = es_rig_call(connection, (es_rig_request){.operation = ES_CLOCK_JOIN}, NULL, 0);
    return connection;
}

static void adopt(int connection)
{
    rig = connection;
    if (rig >= 0)
        pthread_setspecific(leaving, &rig);
}

static void join(void)
{
    if (rig < 0)
        adopt(enrol(&(int64_t){0}));
}

void es_shim_use_card(int file, bool used)
{
    if (used)
        join();
    if (file >= 0 && file < MOST_CARD_FILES)
        card_files[file] = used;
}

void es_shim_before_port(void)
{
    join();
    ask(ES_CLOCK_OPEN_PORT, 0, 0);
}

void es_shim_after_port(int file)
{
    if (file >= 0)
        fstat(file, &port);
}

static bool is_port(int file)
{
    struct stat status;
    return fstat(file, &status) == 0 && status.st_dev == port.st_dev &&
           status.st_ino == port.st_ino;
}

void es_shim_set_dtr(int file, bool raised)
{
    if (is_port(file))
        ask(ES_CLOCK_SET_DTR, raised, 0);
}

#define CLOCK_GETTIME TIMED("clock_gettime", "__clock_gettime64")
#define NANOSLEEP TIMED("nanosleep", "__nanosleep64")
#define CLOCK_NANOSLEEP TIMED("clock_nanosleep", "__clock_nanosleep_time64")
#define COND_CLOCKWAIT TIMED("pthread_cond_clockwait", "__pthread_cond_clockwait64")

/* These carry the C library's names only in the object file. */
int shim_time(clockid_t which, struct timespec *time) __asm__(CLOCK_GETTIME);
int shim_sleep(const struct timespec *span, struct timespec *left) __asm__(NANOSLEEP);
int shim_sleep_on(clockid_t which, int flags, const struct timespec *time,
                  struct timespec *left) __asm__(CLOCK_NANOSLEEP);
int shim_poll(struct pollfd *files, nfds_t count, int timeout_ms) __asm__("poll");
int shim_poll_checked(struct pollfd *files, nfds_t count, int timeout_ms,
                      size_t size) __asm__("__poll_chk");
int shim_condition(pthread_cond_t *condition, pthread_mutex_t *lock, clockid_t which,
                   const struct timespec *until) __asm__(COND_CLOCKWAIT);
int shim_create(pthread_t *id, const pthread_attr_t *attributes, void *(*run)(void *),
                void *argument) __asm__("pthread_create");
int shim_join(pthread_t id, void **result) __asm__("pthread_join");
pid_t shim_waitpid(pid_t process, int *status, int options) __asm__("waitpid");
int shim_kill(pid_t process, int number) __asm__("kill");

static int64_t whole_ms(const struct timespec *time)
{
    return time->tv_sec > INT32_MAX
               ? INT64_C(1000) * INT32_MAX
               : time->tv_sec * 1000 + (time->tv_nsec + NS_PER_MS - 1) / NS_PER_MS;
}

/* To watch the clock is also a way to wait. */
int shim_time(clockid_t which, struct timespec *time)
{
    if (rig < 0 || which != CLOCK_MONOTONIC)
        return NEXT(CLOCK_GETTIME, int, clockid_t, struct timespec *)(which, time);
    if (++readings > MOST_READINGS)
        ask(ES_CLOCK_WAIT, *now_ms + 1, 0);
    int64_t ms = *now_ms;
    *time = (struct timespec){ms / 1000, ms % 1000 * NS_PER_MS};
    return 0;
}

/* A command that the thread looks in on takes no simulated time but what it spends on the rig.
 * Once it has been told to end, time passes at the real pace, so that its deadline comes. */
int shim_sleep(const struct timespec *span, struct timespec *left)
{
    int status = 0;
    if (rig < 0 || child != NO_CHILD) {
        ask(ES_CLOCK_GO_AWAY, 0, 0);
        status = NEXT(NANOSLEEP, int, const struct timespec *, struct timespec *)(span, left);
    }
    if (rig >= 0)
        ask(ES_CLOCK_WAIT, child == CHILD_AT_WORK ? 0 : *now_ms + whole_ms(span), 0);
    return status;
}

int shim_sleep_on(clockid_t which, int flags, const struct timespec *time, struct timespec *left)
{
    if (rig < 0 || which != CLOCK_MONOTONIC)
        return NEXT(CLOCK_NANOSLEEP, int, clockid_t, int, const struct timespec *,
                    struct timespec *)(which, flags, time, left);
    ask(ES_CLOCK_WAIT, whole_ms(time) + (flags & TIMER_ABSTIME ? 0 : *now_ms), 0);
    return 0;
}

pid_t shim_waitpid(pid_t process, int *status, int options)
{
    pid_t ended = NEXT("waitpid", pid_t, pid_t, int *, int)(process, status, options);
    child = ended != 0 ? NO_CHILD : child == NO_CHILD ? CHILD_AT_WORK : child;
    return ended;
}

int shim_kill(pid_t process, int number)
{
    child = child == CHILD_AT_WORK ? CHILD_SIGNALLED : child;
    return NEXT("kill", int, pid_t, int)(process, number);
}

static uint32_t wakes_of(int file)
{
    if (file >= 0 && file < MOST_CARD_FILES && card_files[file])
        return ES_WAKE_CARD;
    return is_port(file) ? ES_WAKE_PORT : 0;
}

/* The card's file ticks in real time, so it counts as ready only when the rig has woken us. */
static int look(struct pollfd *files, nfds_t count, int timeout_ms, bool card_ready)
{
    int ready = NEXT("poll", int, struct pollfd *, nfds_t, int)(files, count, timeout_ms);
    for (struct pollfd *one = files; ready >= 0 && rig >= 0 && one < files + count; one++) {
        if (one->fd >= 0 && one->fd < MOST_CARD_FILES && card_files[one->fd]) {
            ready += card_ready - (one->revents != 0);
            one->revents = card_ready ? POLLIN : 0;
        }
    }
    return ready;
}

/* What is not the rig's, such as a keyboard, is waited for in real time as well. */
int shim_poll(struct pollfd *files, nfds_t count, int timeout_ms)
{
    if (rig < 0)
        return look(files, count, timeout_ms, false);
    uint32_t wakes = 0;
    for (nfds_t i = 0; i < count; i++)
        wakes |= wakes_of(files[i].fd);
    int64_t end_ms = timeout_ms < 0 ? INT64_MAX : *now_ms + timeout_ms;
    for (bool woken = false;;) {
        int slice_ms = end_ms - *now_ms < POLL_SLICE_MS ? (int)(end_ms - *now_ms) : POLL_SLICE_MS;
        int ready = look(files, count, wakes || slice_ms < 0 ? 0 : slice_ms, woken);
        if (ready || slice_ms <= 0 || rig < 0)
            return ready;
        int64_t until_ms = *now_ms + slice_ms;
        ask(ES_CLOCK_WAIT, until_ms, wakes);
        woken = *now_ms < until_ms || until_ms < end_ms;
    }
}

int shim_poll_checked(struct pollfd *files, nfds_t count, int timeout_ms, size_t size)
{
    if (size / sizeof *files < count)
        abort();
    return shim_poll(files, count, timeout_ms);
}

/* A signal is not noticed; the wait ends early instead, as it always may. */
int shim_condition(pthread_cond_t *condition, pthread_mutex_t *lock, clockid_t which,
                   const struct timespec *until)
{
    if (rig < 0 || which != CLOCK_MONOTONIC)
        return NEXT(COND_CLOCKWAIT, int, pthread_cond_t *, pthread_mutex_t *, clockid_t,
                    const struct timespec *)(condition, lock, which, until);
    int64_t end_ms = whole_ms(until);
    int64_t slice_end_ms = *now_ms + CONDITION_SLICE_MS;
    pthread_mutex_unlock(lock);
    ask(ES_CLOCK_WAIT, end_ms < slice_end_ms ? end_ms : slice_end_ms, 0);
    pthread_mutex_lock(lock);
    return *now_ms >= end_ms ? ETIMEDOUT : 0;
}

typedef struct {
    void *(*run)(void *);
    void *argument;
    int connection;
} launch;

static void *begin(void *parcel)
{
    launch work = *(launch *)parcel;
    free(parcel);
    adopt(work.connection);
    return work.run(work.argument);
}

/* The new thread is on the clock before it runs, so no time passes while it starts. */
int shim_create(pthread_t *id, const pthread_attr_t *attributes, void *(*run)(void *),
                void *argument)
{
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *) =
        NEXT("pthread_create", int, pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    if (rig < 0)
        return create(id, attributes, run, argument);
    launch *work = malloc(sizeof *work);
    started *entry = calloc(1, sizeof *entry);
    if (!work || !entry)
        abort();
    *work = (launch){run, argument, enrol(&entry->number)};
    int cause = create(id, attributes, begin, work);
    if (cause) {
        es_rig_call(work->connection, (es_rig_request){.operation = ES_CLOCK_LEAVE}, NULL, 0);
        close(work->connection);
        free(work);
        free(entry);
        return cause;
    }
    pthread_mutex_lock(&threads_lock);
    *entry = (started){threads, *id, entry->number};
    threads = entry;
    pthread_mutex_unlock(&threads_lock);
    return 0;
}

int shim_join(pthread_t id, void **result)
{
    pthread_mutex_lock(&threads_lock);
    started **link = &threads;
    while (*link && !pthread_equal((*link)->id, id))
        link = &(*link)->next;
    started *entry = *link;
    *link = entry ? entry->next : NULL;
    pthread_mutex_unlock(&threads_lock);
    if (entry)
        ask(ES_CLOCK_AWAIT_THREAD, entry->number, 0);
    free(entry);
    return NEXT("pthread_join", int, pthread_t, void **)(id, result);
}
