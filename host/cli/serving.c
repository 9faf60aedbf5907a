/* What the commands with a page share. */
#include "cli/serving.h"

#include "rig/operator.h"

int cli_serve_site(const cli_call *call, es_site site)
{
    size_t port = 0;
    es_error error;
    if (!cli_count(call, "port", 0, 65535, &port))
        return EXIT_USAGE;
    const es_operator *terminal = cli_terminal();
    ES_OWNED(es_server) *server =
        es_server_start(site, cli_value(call, "listen") ? cli_value(call, "listen") : "127.0.0.1",
                        (unsigned)port, &error);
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
