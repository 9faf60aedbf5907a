/* Share a loop among the machine's cores. */
#ifndef ES_PARALLEL_H
#define ES_PARALLEL_H

#include <pthread.h>

#include "core/base.h"

enum { ES_MOST_WORKERS = 8 };

size_t es_worker_count(void);

/* Call `work` for each index below `count`, in no set order. `worker` is below es_worker_count, and
 * no two calls with the same one overlap, so it can pick scratch space. */
void es_parallel(size_t count, void (*work)(void *context, size_t index, size_t worker),
                 void *context);

/* Start a thread that leaves all signals to the others. */
bool es_start_thread(pthread_t *thread, void *(*work)(void *), void *argument);

/* For a program to call once: keep freed memory for reuse, since fresh pages cost more than the
 * transforms that fill them, and keep OpenBLAS to the calling thread. */
void es_tune_process(void);

/* For such a program to state once, outside any function. As OpenBLAS loads it starts a thread for
 * each core that it may use, and those spin for a while on the cores that we need. So the program
 * keeps to one core from before its libraries load until es_tune_process. */
#define ES_START_ON_ONE_CORE                                                                       \
    __attribute__((used, section(".preinit_array"))) static void (*const start_on_one_core)(       \
        void) = es_keep_to_one_core
void es_keep_to_one_core(void);

#endif
