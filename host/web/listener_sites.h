/* The routes of the two pages that a listener uses. */
#ifndef ES_LISTENER_SITES_H
#define ES_LISTENER_SITES_H

#include "core/lock.h"
#include "listening/listening_test.h"
#include "listening/tuning.h"
#include "web/server.h"

/* One of the two is set. */
typedef struct {
    es_tuning *tuning;
    es_listening *listening;
    pthread_mutex_t lock;
} es_listener;

es_site es_listener_site(es_listener *listener);

#endif
