/* The local web server, on libmicrohttpd. */
#include "web/server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <microhttpd.h>
#include <netdb.h>
#include <strings.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "web/assets.h"

#define POLICY                                                                                     \
    "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action "     \
    "'none'"
/* A report brings its own policy, and gets no access to the page that opened it. */
#define FILE_POLICY "sandbox allow-scripts allow-modals; frame-ancestors 'none'"

enum { LARGEST_BODY = 16384, MOST_CONNECTIONS = 64, IDLE_S = 30 };

struct es_server {
    es_site site;
    struct MHD_Daemon *daemon;
    char token[ES_TOKEN_LENGTH + 1];
    char machine[HOST_NAME_MAX + 1];
    char *url;
};

typedef struct {
    char bytes[LARGEST_BODY];
    size_t size;
} upload;

static enum MHD_Result send_response(struct MHD_Connection *connection, unsigned status,
                                     const char *type, const char *policy,
                                     struct MHD_Response *response)
{
    const char *const headers[][2] = {{"Content-Type", type},
                                      {"Content-Security-Policy", policy},
                                      {"Cache-Control", "no-store"},
                                      {"Referrer-Policy", "same-origin"},
                                      {"X-Content-Type-Options", "nosniff"}};
    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < ES_COUNT(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (status == MHD_HTTP_SERVICE_UNAVAILABLE) { /* a script asks again, and so does a tab */
        MHD_add_response_header(response, "Retry-After", "1");
        MHD_add_response_header(response, "Refresh", "1");
    }
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result send_text(struct MHD_Connection *connection, unsigned status,
                                 const char *type, const char *text)
{
    return send_response(
        connection, status, type, POLICY,
        MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY));
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *text)
{
    return send_text(connection, status, "text/plain; charset=utf-8", text);
}

static enum MHD_Result send_file(struct MHD_Connection *connection, const char *path)
{
    struct stat status;
    int file = open(path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    if (file >= 0 && fstat(file, &status) == 0 && S_ISREG(status.st_mode))
        return send_response(connection, MHD_HTTP_OK, es_media_type(path), FILE_POLICY,
                             MHD_create_response_from_fd((size_t)status.st_size, file));
    if (file >= 0)
        close(file);
    return refuse(connection, MHD_HTTP_NOT_FOUND, "there is no such file");
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    const char *value = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
    return value ? value : "";
}

/* Another site can point a name of its own at this machine, but not a number or this machine's
 * name. */
static bool is_our_host(const es_server *server, const char *host)
{
    bool bracketed = *host == '[';
    ES_AUTO char *name =
        es_format("%.*s", (int)strcspn(host + bracketed, bracketed ? "]" : ":"), host + bracketed);
    ES_AUTO char *local = es_format("%s.local", server->machine);
    struct in6_addr number;
    return inet_pton(bracketed ? AF_INET6 : AF_INET, name, &number) == 1 ||
           !strcasecmp(name, "localhost") || !strcasecmp(name, server->machine) ||
           !strcasecmp(name, local);
}

/* In a time that does not depend on how much of it is right. */
static bool has_token(const es_server *server, const char *path)
{
    unsigned difference = strlen(path) < ES_TOKEN_LENGTH + 2 || path[ES_TOKEN_LENGTH + 1] != '/';
    for (size_t i = 0; strlen(path) > ES_TOKEN_LENGTH && i < ES_TOKEN_LENGTH; i++)
        difference |= (unsigned char)path[i + 1] ^ (unsigned char)server->token[i];
    return !difference;
}

static bool is_allowed(const es_server *server, struct MHD_Connection *connection, const char *path)
{
    ES_AUTO char *origin = es_format("http://%s", header(connection, "Host"));
    return has_token(server, path) && is_our_host(server, header(connection, "Host")) &&
           (!*header(connection, "Origin") || !strcasecmp(header(connection, "Origin"), origin));
}

static enum MHD_Result add_argument(void *query, enum MHD_ValueKind kind, const char *key,
                                    const char *value)
{
    (void)kind;
    json_object_set_new(query, key, es_json_text(value ? value : ""));
    return MHD_YES;
}

static enum MHD_Result run_route(const es_server *server, const es_route *route,
                                 struct MHD_Connection *connection, const upload *body)
{
    bool posted = !strcmp(route->method, "POST");
    ES_OWNED(json_t) *input = posted ? json_loadb(body->bytes, body->size, 0, NULL) : json_object();
    if (!json_is_object(input))
        return refuse(connection, MHD_HTTP_BAD_REQUEST, "the request must be a JSON object");
    if (!posted)
        MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, add_argument, input);
    es_error error = {.message = ""};
    es_reply reply = route->answer(server->site.state, input, &error);
    ES_OWNED(json_t) *json = reply.json;
    ES_AUTO char *file = reply.file;
    ES_AUTO char *text = json ? json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(8)) : NULL;
    return text ? send_text(connection, MHD_HTTP_OK, "application/json", text)
           : file
               ? send_file(connection, file)
               : refuse(connection, reply.later ? MHD_HTTP_SERVICE_UNAVAILABLE : MHD_HTTP_CONFLICT,
                        error.message);
}

static enum MHD_Result dispatch(const es_server *server, struct MHD_Connection *connection,
                                const char *method, const char *name, const upload *body)
{
    for (const es_route *route = server->site.routes; route->name; route++)
        if (!strcmp(route->name, name) && !strcmp(route->method, method))
            return run_route(server, route, connection, body);
    name = *name ? name : server->site.page;
    if (!strcmp(method, "GET") && es_asset(name))
        return send_text(connection, MHD_HTTP_OK, es_media_type(name), es_asset(name));
    return refuse(connection, MHD_HTTP_NOT_FOUND, "there is no such page");
}

/* Called once with the headers, then for each piece of the body, then once more. */
static enum MHD_Result handle(void *user, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *piece,
                              size_t *size, void **kept)
{
    (void)version;
    upload *body = *kept;
    if (!body) {
        if (!is_allowed(user, connection, path))
            return refuse(connection, MHD_HTTP_FORBIDDEN,
                          "use the whole address that earshot printed");
        if (strtoull(header(connection, "Content-Length"), NULL, 10) > LARGEST_BODY)
            return refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "the request is too large");
        *kept = es_alloc(1, sizeof *body);
        return MHD_YES;
    }
    if (!*size)
        return dispatch(user, connection, method, path + ES_TOKEN_LENGTH + 2, body);
    if (*size > LARGEST_BODY - body->size)
        return MHD_NO;
    memcpy(body->bytes + body->size, piece, *size);
    body->size += *size;
    *size = 0;
    return MHD_YES;
}

static void forget(void *user, struct MHD_Connection *connection, void **kept,
                   enum MHD_RequestTerminationCode cause)
{
    (void)user;
    (void)connection;
    (void)cause;
    es_free_indirect(kept);
}

static bool make_token(es_server *server)
{
    unsigned char bytes[ES_TOKEN_LENGTH / 2];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return false;
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(server->token + 2 * i, 3, "%02x", bytes[i]);
    return true;
}

es_server *es_server_start(es_site site, const char *host, es_address *address, es_error *error)
{
    ES_OWNED(es_server) *server = es_alloc(1, sizeof *server);
    unsigned port = address->port;
    ES_AUTO char *service = es_format("%u", port);
    struct addrinfo *place = NULL;
    server->site = site;
    if (getaddrinfo(host, service,
                    &(struct addrinfo){.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                       .ai_socktype = SOCK_STREAM},
                    &place) != 0)
        return ES_FAIL_NULL(error, "'%s' is not a numeric address, such as 127.0.0.1 or 0.0.0.0",
                            host);
    bool six = place->ai_family == AF_INET6;
    gethostname(server->machine, HOST_NAME_MAX);
    memcpy(server->token, address->token, sizeof server->token);
    if (*server->token || make_token(server))
        server->daemon =
            MHD_start_daemon(MHD_USE_THREAD_PER_CONNECTION | MHD_USE_INTERNAL_POLLING_THREAD |
                                 MHD_USE_AUTO | (six ? MHD_USE_IPv6 : 0),
                             (uint16_t)port, NULL, NULL, handle, server, MHD_OPTION_SOCK_ADDR,
                             place->ai_addr, MHD_OPTION_NOTIFY_COMPLETED, forget, NULL,
                             MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                             MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_S, MHD_OPTION_END);
    int cause = errno;
    freeaddrinfo(place);
    if (!server->daemon)
        return ES_FAIL_NULL(error, "cannot listen on %s, port %u: %s", host, port, strerror(cause));
    address->port = MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_BIND_PORT)->port;
    memcpy(address->token, server->token, sizeof server->token);
    bool everywhere = !strcmp(host, "0.0.0.0") || !strcmp(host, "::");
    server->url = es_format(six && !everywhere ? "http://[%s]:%u/%s/" : "http://%s:%u/%s/",
                            everywhere ? server->machine : host, address->port, server->token);
    return es_steal(&server);
}

void es_server_stop(es_server *server)
{
    if (!server)
        return;
    if (server->daemon)
        MHD_stop_daemon(server->daemon);
    free(server->url);
    free(server);
}

const char *es_server_url(const es_server *server)
{
    return server->url;
}
