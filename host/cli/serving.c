/* What the commands with a page share. */
#include "cli/serving.h"

#include "rig/operator.h"
#include "web/address.h"

static es_server *start(const cli_call *call, es_site site, unsigned port, const char *folder,
                        es_error *error)
{
    const char *host = cli_value(call, "listen") ? cli_value(call, "listen") : "127.0.0.1";
    es_address address = folder ? es_address_recall(folder) : (es_address){0};
    unsigned before = address.port;
    address.port = port ? port : before;
    ES_OWNED(es_server) *server = es_server_start(site, host, &address, error);
    if (!server && before && !port) {
        address.port = 0;
        server = es_server_start(site, host, &address, error);
    }
    if (server && before && address.port != before)
        fprintf(stderr,
                "warning: a page that is still open looks for port %u, and cannot send its "
                "changes here.\n",
                before);
    return server && (!folder || es_address_keep(folder, address, error)) ? es_steal(&server)
                                                                          : NULL;
}

int cli_serve_site(const cli_call *call, es_site site, const char *folder)
{
    size_t port = 0;
    es_error error;
    if (!cli_count(call, "port", 0, 65535, &port))
        return EXIT_USAGE;
    const es_callbacks *terminal = cli_terminal();
    ES_OWNED(es_server) *server = start(call, site, (unsigned)port, folder, &error);
    if (!server)
        return cli_failure(&error);
    fputs("Open this address in a browser. Whoever has it can use the page; Ctrl-C ends it.\n",
          stderr);
    puts(es_server_url(server));
    fflush(stdout);
    while (es_keep_going(terminal, &error))
        es_sleep_s(0.02);
    return EXIT_SUCCESS;
}
