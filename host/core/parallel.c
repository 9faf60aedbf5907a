/* Share a loop among the machine's cores. */
#include "core/parallel.h"

#include <cblas.h>
#include <malloc.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>

typedef struct {
    size_t count;
    void (*work)(void *context, size_t index, size_t worker);
    void *context;
    atomic_size_t next;
    atomic_size_t workers;
} loop;

size_t es_worker_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0
               ? (size_t)es_clamp(CPU_COUNT(&cores), 1, ES_MOST_WORKERS)
               : 1;
}

static void *run(void *argument)
{
    loop *shared = argument;
    size_t worker = shared->workers++;
    for (size_t index = 0; (index = shared->next++) < shared->count;)
        shared->work(shared->context, index, worker);
    return NULL;
}

void es_parallel(size_t count, void (*work)(void *context, size_t index, size_t worker),
                 void *context)
{
    loop shared = {count, work, context, 0, 0};
    pthread_t helpers[ES_MOST_WORKERS];
    size_t started = 0;
    for (size_t wanted = ES_MIN(count, es_worker_count());
         started + 1 < wanted && pthread_create(&helpers[started], NULL, run, &shared) == 0;)
        started++;
    run(&shared);
    while (started)
        pthread_join(helpers[--started], NULL);
}

static cpu_set_t usual_cores;

void es_keep_to_one_core(void)
{
    int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof usual_cores, &usual_cores) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(core, &one);
    sched_setaffinity(0, sizeof one, &one);
}

void es_tune_process(void)
{
    if (CPU_COUNT(&usual_cores))
        sched_setaffinity(0, sizeof usual_cores, &usual_cores);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_ARENA_MAX, ES_MOST_WORKERS);
    openblas_set_num_threads(1);
}

bool es_start_thread(pthread_t *thread, void *(*work)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread, NULL, work, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}
