/* Requests to the three sites, each on a server of its own on the loopback address. An input is the
 * site's number, the method and the route, perhaps headers after a carriage return, and then a
 * body. */
#include <arpa/inet.h>
#include <errno.h>
#include <sys/time.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"
#include "web/address.h"
#include "web/listener_sites.h"
#include "web/operator_site.h"
#include "web/retakes.h"

static es_server *servers[3];
static es_operator_state *site;

static void stop_servers(void)
{
    for (size_t i = 0; i < ES_COUNT(servers); i++)
        es_server_stop(servers[i]);
    es_operator_state_free(site);
}

static void start_servers(void)
{
    static es_listener listeners[] = {{.lock = PTHREAD_MUTEX_INITIALIZER},
                                      {.lock = PTHREAD_MUTEX_INITIALIZER}};
    static const es_callbacks nobody;
    es_error error;
    listeners[0].tuning = es_tuning_open("tuning-1", &(es_tuning_options){0}, &error);
    listeners[1].listening = es_listening_open("listening-1", &(es_listening_options){0}, &error);
    site = es_operator_state_new("no-rig.ini", ".", "/bin/false", &nobody);
    require(listeners[0].tuning && listeners[1].listening, &error);
    for (size_t i = 0; i < ES_COUNT(servers); i++) {
        servers[i] =
            es_server_start(i < 2 ? es_listener_site(&listeners[i]) : es_operator_site(site),
                            "127.0.0.1", &(es_address){0}, &error);
        require(servers[i], &error);
    }
    atexit(stop_servers);
}

void fuzz_web(const char *bytes, size_t size)
{
    if (!servers[0])
        start_servers();
    const char *route = strchr(bytes, ' ');
    const char *body = route ? strchr(route, '\n') : NULL;
    if (!body || route == bytes)
        return;
    char *top = NULL;
    const char *url = es_server_url(servers[(unsigned char)*bytes % ES_COUNT(servers)]);
    struct sockaddr_in address = {AF_INET,
                                  htons((uint16_t)strtoul(strrchr(url, ':') + 1, &top, 10)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int length = (int)strcspn(route + 1, "\r\n");
    ES_AUTO char *head =
        es_format("%.*s %s%.*s HTTP/1.0\r\n%.*s%sHost: 127.0.0.1\r\nContent-Length: %zu\r\n\r\n",
                  (int)(route - bytes - 1), bytes + 1, top, length, route + 1,
                  (int)es_less((size_t)(body - route), (size_t)length + 2), route + length + 2,
                  route[length + 1] == '\r' ? "\r\n" : "", (size_t)(bytes + size - body - 1));
    int link = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    /* libFuzzer's alarm interrupts a connect, which then completes by itself. */
    long linked = TEMP_FAILURE_RETRY(connect(link, (struct sockaddr *)&address, sizeof address));
    if (linked != 0 && errno != EISCONN) {
        perror("connect");
        require(false, &(es_error){.message = "the server has gone"});
    }
    send(link, head, strlen(head), MSG_NOSIGNAL | MSG_MORE);
    send(link, body + 1, (size_t)(bytes + size - body - 1), MSG_NOSIGNAL);
    setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 300000}, sizeof(struct timeval));
    char reply[4096];
    for (long got = 1; got > 0;)
        got = recv(link, reply, sizeof reply, 0);
    setsockopt(link, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    close(link);
}

/* What the pages keep in a session's or a listener's folder. */
void fuzz_page_files(const char *bytes, size_t size)
{
    es_error error;
    ES_OWNED(json_t) *more = json_pack("[o]", es_retake_json(0, 90));
    put_file(".retakes.json", bytes, size);
    es_retakes_change(".", more, size % 2, &error);
    put_file(".address.json", bytes, size);
    es_address_recall(".");
}
