/* Hold a mutex to the end of the scope. */
#ifndef ES_LOCK_H
#define ES_LOCK_H

#include <pthread.h>

static inline pthread_mutex_t *es_lock(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    return mutex;
}

static inline void es_unlock(pthread_mutex_t **mutex)
{
    pthread_mutex_unlock(*mutex);
}

#define ES_LOCKED(mutex)                                                                           \
    pthread_mutex_t *held_ __attribute__((cleanup(es_unlock), unused)) = es_lock(mutex)

#endif
