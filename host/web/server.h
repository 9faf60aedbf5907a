/* The local web server that carries earshot's pages.
 *
 * Every address begins with a random token. The server checks that, the Host and the Origin, limits
 * the size of requests, and serves only the built-in files and what a site's routes give. */
#ifndef ES_SERVER_H
#define ES_SERVER_H

#include "core/json.h"

/* One of the first two is set, or else the error. */
typedef struct {
    json_t *json;
    char *file; /* a path, which the server frees */
    bool later; /* the error only says what is still being done */
} es_reply;

typedef struct {
    const char *method;
    const char *name;
    /* `input` is a POST's JSON object, or a GET's query. Routes run side by side on several
     * threads. None may wait for long work, since a browser has only six connections. */
    es_reply (*answer)(void *state, const json_t *input, es_error *error);
} es_route;

typedef struct {
    const char *page;       /* the built-in file at the top address */
    const es_route *routes; /* ended by one without a name */
    void *state;
} es_site;

typedef struct es_server es_server;

enum { ES_TOKEN_LENGTH = 32 };

typedef struct {
    unsigned port;                   /* 0 for any free one */
    char token[ES_TOKEN_LENGTH + 1]; /* "" for a new one */
} es_address;

/* `host` is numeric. What `address` leaves open is filled in. */
es_server *es_server_start(es_site site, const char *host, es_address *address, es_error *error);
void es_server_stop(es_server *server);
ES_DESTRUCTOR(es_server, es_server_stop)

const char *es_server_url(const es_server *server);

#endif
