/* The routes of the operator's page, for the sessions in one folder. */
#ifndef ES_OPERATOR_SITE_H
#define ES_OPERATOR_SITE_H

#include "core/lock.h"
#include "web/remote.h"
#include "web/server.h"
#include "web/shelf.h"

typedef struct {
    es_shelf *shelf;
    es_remote *remote;
    pthread_mutex_t processing; /* netCDF serves one thread at a time */
} es_operator_state;

es_site es_operator_site(es_operator_state *site);

#endif
