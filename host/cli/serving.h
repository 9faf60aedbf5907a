/* What the commands with a page share. */
#ifndef CLI_SERVING_H
#define CLI_SERVING_H

#include "cli/cli.h"
#include "web/server.h"

#define CLI_SERVE_OPTIONS                                                                          \
    {"listen", "ADDRESS", "0.0.0.0 lets a tablet in, unencrypted (127.0.0.1)", false},             \
    {                                                                                              \
        "port", "N", "the port (any free one)", false                                              \
    }

/* Print the address on stdout, and serve until Ctrl-C. Gives an exit status. With a `folder`, the
 * address is the one that it had the last time. */
int cli_serve_site(const cli_call *call, es_site site, const char *folder);

#endif
